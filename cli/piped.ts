import { fstatSync } from "node:fs";
import { UsageError } from "../shared/base/errors.ts";
import { decodeText } from "../shared/base/files/decode.ts";

const SILENCE_MS = 3000;

/** The text piped to stdin, if any. A program that starts Kitbag may leave a socket open there and never write. */
export async function readPiped(isOptional: boolean): Promise<string> {
  if (process.stdin.isTTY) return "";
  const chunks: Buffer[] = [];
  await new Promise((resolve) => {
    if (isOptional && fstatSync(0).isSocket())
      setTimeout(() => chunks.length === 0 && resolve(undefined), SILENCE_MS).unref();
    process.stdin
      .on("data", (chunk: Buffer) => chunks.push(chunk))
      .on("end", resolve)
      .on("error", resolve);
  });
  const text = decodeText(Buffer.concat(chunks));
  if (text === undefined) throw new UsageError("The piped input is binary. Pipe text.");
  return text.trimEnd();
}
