/** A fenced code block. `start` and `end` take in the fence lines; an unclosed block runs to the end of the text. */
export interface Fence {
  start: number;
  end: number;
  marker: string;
  closed: boolean;
}

export function findFences(text: string): Fence[] {
  const fences: Fence[] = [];
  let open: Fence | undefined;
  for (const match of text.matchAll(/(?<![^\n])([ \t]*)(`{3,}|~{3,})([^\n]*)/g)) {
    const [line, indent = "", marker = "", rest = ""] = match;
    const info = rest.trim();
    const lineEnd = match.index + line.length;
    if (open && info === "" && marker.startsWith(open.marker)) {
      Object.assign(open, { end: lineEnd, closed: true });
      open = undefined;
    } else if (!open && !info.includes("`")) {
      const start = match.index + indent.length;
      open = { start, end: text.length, marker, closed: false };
      fences.push(open);
    }
  }
  return fences;
}

export interface Span {
  start: number;
  end: number;
}

/** Whether an offset lies in one of these sorted, separate spans. */
export function covers(spans: readonly Span[], offset: number): boolean {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle]?.end ?? 0) <= offset) low = middle + 1;
    else high = middle;
  }
  return (spans[low]?.start ?? Number.POSITIVE_INFINITY) <= offset;
}

/** Tells whether an offset in the text is in a fenced block or a code span. */
export function codeTester(text: string): (offset: number) => boolean {
  const [fences, spans] = [findFences(text), findCodeSpans(text)];
  return (offset) => covers(fences, offset) || covers(spans, offset);
}

/** Code spans on one line, such as `this`. */
function findCodeSpans(text: string): Span[] {
  return [...text.matchAll(/`[^`\n]+`/g)].map((match) => ({ start: match.index, end: match.index + match[0].length }));
}
