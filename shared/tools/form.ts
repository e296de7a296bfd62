type Field =
  | { type: "string"; title: string; description?: string; enum?: string[] }
  | { type: "boolean"; title: string; description?: string; default: boolean };

/** A question for the person, in the shape that MCP's elicitation takes. */
export interface Form {
  message: string;
  fields: Record<string, Field>;
  required?: string[];
}

/** What the person filled in, by field. Undefined when they declined, or never answered. */
export type Answers = Record<string, string | number | boolean | string[]> | undefined;
