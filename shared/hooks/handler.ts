import { isObject, type JsonObject } from "../base/json.ts";

export type Handler = {
  /** In seconds. */
  timeout?: number;
  priority?: number;
  onFailure?: string;
  if?: string;
  async?: boolean;
  /** Like `async`, and what the hook says when it exits with code 2 goes to the model. */
  asyncRewake?: boolean;
  once?: boolean;
} & (
  | { type: "command"; command: string; args?: string[] }
  | { type: "http"; url: string; headers?: Record<string, string>; allowedEnvVars?: string[] }
  | { type: "prompt" | "agent"; prompt: string; model?: string }
);

/** `read` gives the value to use, or undefined if it is not what `expected` says. */
type Field = [expected: string, read: (value: unknown) => unknown, isRequired?: true];

const when = (expected: string, test: (value: unknown) => boolean): Field => [
  expected,
  (value) => (test(value) ? value : undefined),
];
const isText = (value: unknown): boolean => typeof value === "string";
const TEXT = when("text", isText);
const FLAG = when("true or false", (value) => typeof value === "boolean");
const MAIN: Field = ["text that is not empty", (value) => (isText(value) && value) || undefined, true];

const COMMON: Record<string, Field> = {
  timeout: ["a number above 0", (value) => (Number(value) > 0 ? Number(value) : undefined)],
  priority: when("a number", Number.isFinite),
  onFailure: TEXT,
  if: TEXT,
  async: FLAG,
  asyncRewake: FLAG,
  once: FLAG,
};
const OF_TYPE = new Map<unknown, Record<string, Field>>([
  ["command", { command: MAIN, args: ["a list", (value) => (Array.isArray(value) ? value.map(String) : undefined)] }],
  [
    "http",
    {
      url: MAIN,
      headers: when("a map of texts", (value) => isObject(value) && Object.values(value).every(isText)),
      allowedEnvVars: when("a list of names", (value) => Array.isArray(value) && value.every(isText)),
    },
  ],
  ["prompt", { prompt: MAIN, model: TEXT }],
  ["agent", { prompt: MAIN, model: TEXT }],
]);

/** A handler, or what is wrong with it. This runs at every event of a host, where loading zod would take too long. */
export function readHandler({ type, ...written }: JsonObject): Handler | { key: string; expected: string } {
  const own = OF_TYPE.get(type ?? "command");
  if (!own) return { key: "type", expected: [...OF_TYPE.keys()].join(", ") };
  const handler: JsonObject = { type: type ?? "command" };
  for (const [key, [expected, read, isRequired]] of Object.entries({ ...own, ...COMMON })) {
    if (written[key] === undefined && !isRequired) continue;
    handler[key] = read(written[key]);
    if (handler[key] === undefined) return { key, expected };
  }
  return handler as Handler;
}
