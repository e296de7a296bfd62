import { fstatSync } from "node:fs";
import { UsageError } from "../shared/base/errors.ts";
import { decodeText } from "../shared/base/files/decode.ts";

const SILENCE_MS = 3000;

/** What has been read from stdin already. */
export interface Piped {
  bytes: Buffer;
  isWhole: boolean;
}

/** The text piped to stdin, if any. A program that starts Kitbag may leave a socket open there and never write. */
export async function readPiped(isOptional: boolean, before?: Piped): Promise<string> {
  if (before?.isWhole) return textIn(before.bytes);
  if (process.stdin.isTTY) return "";
  const chunks: Buffer[] = before ? [before.bytes] : [];
  await new Promise((resolve) => {
    if (isOptional && fstatSync(0).isSocket())
      setTimeout(() => chunks.length === 0 && resolve(undefined), SILENCE_MS).unref();
    process.stdin
      .on("data", (chunk: Buffer) => chunks.push(chunk))
      .on("end", resolve)
      .on("error", resolve);
  });
  return textIn(Buffer.concat(chunks));
}

function textIn(bytes: Buffer): string {
  const text = decodeText(bytes);
  if (text === undefined) throw new UsageError("The piped input is binary. Pipe text.");
  return text.trimEnd();
}
