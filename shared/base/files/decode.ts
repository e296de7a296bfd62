import { isUtf8 } from "node:buffer";

// Node 20's TextDecoder reads Windows-1252 as Latin-1, which differs in exactly these 32 bytes.
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/** Runs of well-formed UTF-8 beyond ASCII, in bytes read as Latin-1. */
const UTF8_RUN = /(?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}){1,1000}/g;

/** `mixed` is UTF-8 with a few stray bytes, as an edit in a legacy editor leaves it. */
export type Encoding = "utf8" | "mixed" | "utf16le" | "utf16be" | "windows-1252";

/** The encoding of text, or undefined for binary data. */
export function detectEncoding(bytes: Buffer): Encoding | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes[2] === 0 && bytes[3] === 0 ? undefined : "utf16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf16be";
  if (bytes.includes(0)) return unmarkedUtf16(bytes);
  if (isUtf8(bytes)) return "utf8";
  const sample = bytes.subarray(0, 4096);
  const controls = sample.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls > sample.length / 50) return undefined;
  const highBytes = (text: string): number => text.length - text.replace(/[\x80-\xff]/g, "").length;
  const text = bytes.toString("latin1");
  return highBytes(text.replace(UTF8_RUN, "")) * 3 <= highBytes(text) ? "mixed" : "windows-1252";
}

/** Western text has accents here and there. Chinese, Japanese or Cyrillic in its own code page has rows of them. */
export function isOtherCodePage(bytes: Buffer, encoding: Encoding): boolean {
  return encoding === "windows-1252" && /[\xa1-\xfe]{4}|(?:[\x81-\x9f][\x40-\xfc]){4}/.test(bytes.toString("latin1"));
}

// Without a BOM, Latin text in UTF-16 shows as zero bytes on one side of most pairs.
function unmarkedUtf16(bytes: Buffer): Encoding | undefined {
  if (bytes.length % 2 === 1) return undefined;
  const sample = bytes.subarray(0, 1024);
  const zeros = (side: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (even === 0 && odd > sample.length / 4) return "utf16le";
  return odd === 0 && even > sample.length / 4 ? "utf16be" : undefined;
}

/** The characters exactly as stored: a BOM and the line endings stay. */
export function decodeAs(bytes: Buffer, encoding: Encoding): string {
  if (encoding === "utf16be") {
    const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return pairs.swap16().toString("utf16le");
  }
  if (encoding !== "windows-1252" && encoding !== "mixed") return bytes.toString(encoding);
  const narrow = bytes.toString("latin1");
  const text = encoding === "mixed" ? narrow.replace(UTF8_RUN, (run) => Buffer.from(run, "latin1").toString()) : narrow;
  return text.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}

/** The reverse of `decodeAs`, or undefined when the encoding lacks one of the characters. */
export function encodeAs(text: string, encoding: Encoding): Buffer | undefined {
  if (encoding === "utf16be") return Buffer.from(text, "utf16le").swap16();
  if (encoding !== "windows-1252") return Buffer.from(text, encoding === "mixed" ? "utf8" : encoding);
  const narrow = text.replace(/[\u0100-\uffff]/g, (char) => String.fromCharCode(0x80 + WINDOWS_1252.indexOf(char)));
  const bytes = Buffer.from(narrow, "latin1");
  return decodeAs(bytes, encoding) === text ? bytes : undefined;
}

/** Maps an offset in `text` to the one in the bytes that it was decoded from. Offsets must be asked in rising order. */
export function byteCounter(bytes: Buffer, text: string, encoding: Encoding): (offset: number) => number {
  if (encoding !== "utf8" && encoding !== "mixed")
    return (offset) => (encoding === "windows-1252" ? offset : 2 * offset);
  let [at, byte] = [0, 0];
  return (offset) => {
    while (at < offset) {
      const char = String.fromCodePoint(text.codePointAt(at) ?? 0);
      const size = Buffer.byteLength(char);
      // A stray byte stands for a character that takes more in UTF-8.
      byte += size > 1 && bytes.toString("utf8", byte, byte + size) === char ? size : 1;
      at += char.length;
    }
    return byte;
  };
}

export function stripBom(text: string): string {
  let start = 0;
  while (text[start] === "\ufeff") start++;
  return text.slice(start);
}

export function toLineFeeds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\r?\n|\r/g, "\n") : text;
}

/** Text with no BOM and `\n` for every line ending, or undefined for binary data. */
export function decodeText(bytes: Buffer): string | undefined {
  const encoding = detectEncoding(bytes);
  return encoding && toLineFeeds(stripBom(decodeAs(bytes, encoding)));
}

/** The first `limit` bytes, less any UTF-8 character that the cut would split. */
export function cutBytes(bytes: Buffer, limit: number): Buffer {
  if (bytes.length <= limit) return bytes;
  let end = limit;
  while (end > limit - 3 && ((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  return bytes.subarray(0, end);
}
