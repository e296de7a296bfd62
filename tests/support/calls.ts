import { results } from "./fake-model.ts";
import { connectWithModel } from "./setup.ts";

export const bash = (command, more = {}) => ["Bash", { command, ...more }];

/** Has an agent make these calls in one reply, and returns what the model is told of each. */
export async function make(calls, options = {}, input = {}) {
  const { spawn, model, world, host } = await connectWithModel([{ calls }, "Done."], options);
  await options.prepare?.(world);
  const { data } = await spawn(input);
  const told = results(model.requests[1]);
  const texts = told.map(({ text }) => text);
  return { world, host, model, run: data, texts, failed: told.map(({ isError }) => isError) };
}

/** Runs these lines, and returns what came of each by its text. */
export async function tryLines(lines, options = {}) {
  const { texts, ...rest } = await make(
    lines.map((line) => bash(line)),
    options,
  );
  const refused = lines.filter((_, at) => /is denied|is refused/.test(texts[at]));
  return { ...rest, texts, refused, ran: lines.filter((line) => !refused.includes(line)) };
}

export function png(width = 1) {
  const bytes = Buffer.from(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==",
    "base64",
  );
  bytes.writeUInt32BE(width, 16);
  return bytes;
}
