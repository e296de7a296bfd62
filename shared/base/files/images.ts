export type ImageType = "image/png" | "image/jpeg" | "image/gif" | "image/webp";

const SIGNATURES: [ImageType, start: string, rest?: RegExp][] = [
  ["image/png", "\x89PNG\r\n\x1a\n"],
  ["image/jpeg", "\xff\xd8\xff"],
  ["image/gif", "GIF87a"],
  ["image/gif", "GIF89a"],
  ["image/webp", "RIFF", /^.{8}WEBP/s],
];

/** By its first bytes, since a file's name and a server's word can both be wrong. */
export function imageTypeOf(bytes: Buffer): ImageType | undefined {
  const head = bytes.toString("latin1", 0, 12);
  return SIGNATURES.find(([, start, rest]) => head.startsWith(start) && rest?.test(head) !== false)?.[0];
}
