import type { Readable } from "node:stream";
import { formatSize } from "../base/limits.ts";

const EDGE_BYTES = 256;

export interface Oversize {
  /** The message's id, if one shows at its start or end. */
  id?: string | number;
  error: { code: number; message: string };
}

/** Splits a stream into lines, each with its ending. One over the limit is dropped as it arrives. */
export function readLines(
  stream: Readable,
  limit: number,
  onLine: (line: Buffer) => void,
  onOversize: (dropped: Oversize) => void,
): void {
  let parts: Buffer[] = [];
  let size = 0;
  const finish = (): void => {
    const [line, isOver] = [parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts), size > limit];
    [parts, size] = [[], 0];
    if (isOver) onOversize(describe(line, limit));
    else onLine(line);
  };
  stream.on("data", (data: Buffer | string) => {
    const chunk = typeof data === "string" ? Buffer.from(data) : data;
    for (let start = 0; start < chunk.length; ) {
      const newline = chunk.indexOf(10, start);
      const part = chunk.subarray(start, newline === -1 ? undefined : newline + 1);
      parts.push(part);
      size += part.length;
      start += part.length;
      if (size > limit) parts = edgesOf(Buffer.concat(parts));
      if (newline !== -1) finish();
    }
  });
  stream.on("end", () => {
    if (size === 0) return;
    parts.push(Buffer.from("\n"));
    finish();
  });
}

function edgesOf(bytes: Buffer): Buffer[] {
  return [Buffer.from(bytes.subarray(0, EDGE_BYTES)), Buffer.from(bytes.subarray(-EDGE_BYTES))];
}

function describe(edges: Buffer, limit: number): Oversize {
  const text = edges.toString();
  const [, id] =
    /^\s*\{[^{[]*"id"\s*:\s*(\d+|"[\w.:-]*")/.exec(text) ?? /"id"\s*:\s*(\d+|"[\w.:-]*")[^{}]*\}\s*$/.exec(text) ?? [];
  const message = `The message is over the limit of ${formatSize(limit)}. Put the text in a file and pass its path.`;
  return { id: id === undefined ? undefined : JSON.parse(id), error: { code: -32600, message } };
}
