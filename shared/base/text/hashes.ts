/** A short name for a text: two rounds of FNV-1a. It is no defence against a forger, and needs no `node:crypto`. */
export function quickHash(text: string): string {
  const round = (seed: number): string => {
    let hash = seed;
    for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    return (hash >>> 0).toString(16).padStart(8, "0");
  };
  return round(0x811c9dc5) + round(text.length);
}

/** The first `length` hexadecimal digits of the SHA-256 hash. */
export function sha256(content: string | Buffer, length = 64): string {
  // Most starts hash nothing, and this module is slow to load.
  const { createHash } = process.getBuiltinModule("node:crypto");
  return createHash("sha256").update(content).digest("hex").slice(0, length);
}
