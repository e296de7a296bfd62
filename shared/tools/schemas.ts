import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { normaliseKey } from "../base/frontmatter/keys.ts";
import type { JsonObject } from "../base/json.ts";
import { isSlipOf } from "../base/text/near-names.ts";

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

const OTHER_NAMES: Record<string, RegExp> = {
  path: /^(?:dir(?:ectory)?|folder|cwd|file)$/,
  glob: /^include$/,
  type: /^(?:kind|category)$/,
  kind: /^type$/,
};

/** An unknown input is dropped, so one that was meant for a missing field would leave that field's default, which may do more. */
export function refuseMisnamed(tool: string, fields: string[], input: JsonObject): void {
  for (const key of Object.keys(input).filter((given) => !fields.includes(given) && input[given] !== null)) {
    const word = normaliseKey(key);
    const isMeant = (field: string, own = normaliseKey(field)): boolean =>
      word === own ||
      (own.length > 2 && (isSlipOf(word, own, 1) || word.endsWith(own) || (word.length > 3 && own.startsWith(word)))) ||
      OTHER_NAMES[field]?.test(word) === true;
    const meant = fields.find((field) => input[field] === undefined && isMeant(field));
    if (meant)
      throw new KitbagError(`The input for ${tool} is not valid. It has no field "${key}". Call again with ${meant}.`);
  }
}

/** Checks a tool's input. Models send null for what they mean to leave out. */
export function parseInput<T>(tool: string, schema: z.ZodType<T>, input: JsonObject): T {
  const result = schema.safeParse(Object.fromEntries(Object.entries(input).filter(([, value]) => value !== null)));
  if (result.success) return result.data;
  const problems = result.error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; ");
  throw new KitbagError(`The input for ${tool} is not valid. ${problems}. Correct it and call again.`);
}
