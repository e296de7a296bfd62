// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are the characters to remove
const SEQUENCE = /\x1b\[[0-?]{0,64}[ -/]{0,8}[@-~]|\x1b\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)/g;
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are the characters to remove

/** Text that a terminal shows and does not obey. A sequence split over two calls still loses its escape character. */
export function printable(text: string): string {
  return text.replace(SEQUENCE, "").replace(CONTROL, "");
}
