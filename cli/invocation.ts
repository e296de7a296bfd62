import * as z from "zod";
import { UsageError } from "../shared/errors.ts";
import type { JsonObject } from "../shared/json.ts";

/** One run of a subcommand, as typed. */
export interface Invocation {
  name: string;
  args: string[];
  flags: JsonObject;
  env: Record<string, string | undefined>;
}

export function toInvocation(name: string, args: string[], flags: JsonObject): Invocation {
  return { name, args, flags, env: { ...process.env } };
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> {
  const error = `a whole number ${most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`}`;
  return z.coerce.number({ error }).int({ error }).min(least, { error }).max(most, { error });
}

export function oneOf<const T extends readonly [string, ...string[]]>(values: T): z.ZodType<T[number]> {
  return z.enum(values, { error: `one of ${values.join(", ")}` });
}

/** Parses flags or environment variables. A wrong one is wrong usage, and the error names it. */
export function parseOptions<T>(schema: z.ZodType<T>, values: JsonObject): T {
  const result = schema.safeParse(values);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const key = String(issue?.path[0]);
  const name = /^[A-Z]/.test(key) ? key : `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  throw new UsageError(`${name} is ${JSON.stringify(values[key])}. It must be ${issue?.message}.`);
}
