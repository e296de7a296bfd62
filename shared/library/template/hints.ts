/** The parts of a hint such as `<file> [a|b] --force`. */
export function hintParts(hint: string): string[] {
  return hint.match(/<[^<>]*>|\[[^[\]]*\]|[^\s<[]+/g) ?? [];
}

export function hintLength(hint: string): number {
  return Math.max(...hint.split(" | ", 32).map((form) => hintParts(form).length));
}
