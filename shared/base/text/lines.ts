/** Maps an offset in `text` to its line number. Offsets asked in rising order cost one pass in all. */
export function lineCounter(text: string, firstLine = 1): (offset: number) => number {
  let [last, line, nextBreak] = [0, firstLine, text.indexOf("\n")];
  return (offset) => {
    if (offset < last) [line, nextBreak] = [firstLine, text.indexOf("\n")];
    last = offset;
    for (; nextBreak !== -1 && nextBreak < offset; line++) nextBreak = text.indexOf("\n", nextBreak + 1);
    return line;
  };
}

/** Finds the lines of pieces that come in the order of the text, in one pass however many there are. */
export function lineLocator(text: string): (piece: string) => number {
  const lineAt = lineCounter(text);
  let [at, misses] = [0, 0];
  return (piece) => {
    // Each piece that is spelt otherwise in the text costs a search to its end.
    const found = misses < 100 ? text.indexOf(piece, at) : -1;
    if (found === -1) misses++;
    else at = found;
    return lineAt(at);
  };
}

/** The first line that holds text, without heading marks. */
export function firstLine(text: string): string {
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    const words = line.trim().replace(/^#+(?:\s+|$)/, "");
    if (words !== "" && !/^(?:-{3,}|={3,})$/.test(words)) return clip(words, 1024);
  }
  return "";
}

export function clip(text: string, length: number): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function oneLine(text: string, length: number): string {
  return clip(text.replace(/\s+/g, " ").trim(), length);
}

/** Drops blank lines above the text, and all white space below it. The first line keeps its indent. */
export function trimLines(text: string): string {
  const firstCharacter = text.length - text.trimStart().length;
  return text.slice(text.lastIndexOf("\n", firstCharacter) + 1).trimEnd();
}

export function paragraphs(...parts: (string | undefined | false)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

/** Text from elsewhere inside a tag for a model. Nothing in the text can close the tag, or open another of its kind. */
export function quotedInTag(tag: string, attributes: Record<string, string | undefined>, text: string): string {
  const pairs = Object.entries(attributes).map(([name, value]) => (value ? ` ${name}=${JSON.stringify(value)}` : ""));
  return `<${tag}${pairs.join("")}>\n${text.replace(new RegExp(`<(?=/?${tag})`, "gi"), "‹")}\n</${tag}>`;
}

/** What a text costs in a budget. It is measured as it is sent, where a quote or a line break takes two characters. */
export function sizeAsSent(text: string): number {
  return text === "" ? 0 : JSON.stringify(text).length;
}

/** A time as the local day, such as 2027-03-01. Formatting by locale would load data that costs the bridge 24 ms. */
export function localDay(time: number): string {
  return localMinute(time).slice(0, 10);
}

export function localMinute(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(?:\d{3})+$)/g, ",")} ${amount === 1 ? noun : plural}`;
}
