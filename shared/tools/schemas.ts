import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";

export type ObjectSchema = JsonObject & { type: "object" };

/** A JSON Schema without the keywords that cost a model tokens and tell it nothing. */
export function toJsonSchema(schema: z.ZodType): ObjectSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, {
    io: "input",
    override: ({ jsonSchema }) => {
      if (jsonSchema.minLength === 1) delete jsonSchema.minLength;
      if (jsonSchema.default === "") delete jsonSchema.default;
      for (const key of ["properties", "additionalProperties"] as const)
        if (JSON.stringify(jsonSchema[key]) === "{}") delete jsonSchema[key];
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  });
  return { ...rest, type: "object" };
}

/** Checks a tool's input. Models send null for what they mean to leave out. */
export function parseInput<T>(tool: string, schema: z.ZodType<T>, input: JsonObject): T {
  const result = schema.safeParse(Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null)));
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ");
  throw new KitbagError(`The input for ${tool} is not valid. ${problems}. Correct it and call again.`);
}
