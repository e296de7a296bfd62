import * as z from "zod";
import type { JsonObject } from "../shared/base/json.ts";
import { numberRange, wrongValue } from "./invocation.ts";

export function wholeNumber(least: number, most?: number): z.ZodType<number> {
  const error = numberRange(least, most);
  return z.coerce
    .number({ error })
    .int({ error })
    .min(least, { error })
    .max(most ?? Number.MAX_SAFE_INTEGER, { error });
}

export function oneOf<const T extends readonly [string, ...string[]]>(values: T): z.ZodType<T[number]> {
  return z.enum(values, { error: `one of ${values.join(", ")}` });
}

/** Parses a subcommand's own flags. */
export function parseOptions<T>(schema: z.ZodType<T>, values: JsonObject): T {
  const result = schema.safeParse(values);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw wrongValue(values, String(issue?.path[0]), issue?.message);
}
