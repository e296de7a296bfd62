import { KitbagError } from "../errors.ts";
import { asObject, isObject, type JsonObject } from "../json.ts";
import { formatSize, LIMITS } from "../limits.ts";
import { type Chunk, splitChunks } from "./chunks.ts";
import { isNameKey, isProseKey } from "./keys.ts";
import { parseStrict } from "./strict.ts";

/** Reads fields as their author meant them, valid YAML or not. A mistake in one field never spoils another. */
export function readTolerantly(source: string): JsonObject {
  // Only a YAML skill is ever this long, and only its prompt may make it so.
  const isLong = source.length > LIMITS.frontmatter;
  const strict = isLong ? undefined : parseStrict(source);
  const valid = strict && strict.problem === undefined && isObject(strict.value) ? strict.value : undefined;
  const chunks = splitChunks(valid ? source : dedent(source), valid !== undefined);
  if (isLong) refuseLongFields(source, chunks);

  const fields = new Map(Object.entries(valid ?? {}));
  for (const chunk of chunks) {
    const parsed = valid ? valid[chunk.key] : parseAlone(chunk);
    if (!valid || parsed !== undefined) fields.set(chunk.key, interpret(chunk, parsed));
  }
  return Object.fromEntries(fields);
}

function refuseLongFields(source: string, chunks: Chunk[]): void {
  const prompt = chunks.find(({ key }) => key.toLowerCase() === "prompt");
  if (source.length - (prompt ? asTyped(prompt).length : 0) <= LIMITS.frontmatter) return;
  throw new KitbagError(`The fields beside the prompt are over the limit of ${formatSize(LIMITS.frontmatter)}.`);
}

function dedent(source: string): string {
  const indent = /^[ \t]*/.exec(source.replace(/^\n+/, ""))?.[0] ?? "";
  if (indent === "") return source;
  return source
    .split("\n")
    .map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line))
    .join("\n");
}

function asTyped({ head, rest }: Chunk): string {
  return [head, ...rest].join("\n");
}

function parseAlone(chunk: Chunk): unknown {
  const isBlock = /^[|>][-+\d]{0,2}\s*$/.test(chunk.head);
  if (isProseKey(chunk.key) && !isBlock && /^[^"']/.test(chunk.head)) return undefined;
  // Only a block's margin is indentation. Tabs past it are part of the text.
  const margin = isBlock ? /^\t/ : /^[ \t]+/;
  const rest = chunk.rest.map((line) => line.replace(margin, (space) => space.replaceAll("\t", "  ")));
  // The second form rescues a quoted or block value whose lines were not indented, and the third a key such as `*`.
  const starsQuoted = rest.map((line) =>
    line.replace(/^(\s*)(\*[^:]*):(?=\s|$)/, (_, indent, key) => `${indent}${JSON.stringify(key)}:`),
  );
  for (const lines of [rest, rest.map((line) => `  ${line}`), starsQuoted]) {
    const result = parseStrict(`value: ${[chunk.head, ...lines].join("\n")}\n`);
    const parsed = result.problem === undefined ? asObject(result.value) : {};
    if (Object.keys(parsed).length === 1) return parsed.value;
  }
  return undefined;
}

function interpret(chunk: Chunk, parsed: unknown): unknown {
  if (isProseKey(chunk.key)) return prose(chunk, parsed);
  if (isNameKey(chunk.key) && (typeof parsed === "number" || typeof parsed === "boolean"))
    return withoutComment(chunk.head);
  if (parsed !== undefined) return parsed;
  const lines = [chunk.head, ...chunk.rest].map(withoutComment).filter(Boolean);
  const isList = chunk.head.trim() === "" && lines.every((line) => line.startsWith("- "));
  return isList ? lines.map((line) => unquote(line.slice(2).trim())) : unquote(lines.join(" "));
}

function prose(chunk: Chunk, parsed: unknown): unknown {
  const lines = [chunk.head, ...chunk.rest.filter((line) => !/^#(?!#)/.test(line))];
  const typed = lines
    .map((line) => line.trim())
    .join("\n")
    .trim();
  if (/^(?:~|null|)$/.test(typed)) return parsed ?? null;
  if (Array.isArray(parsed) && typed.startsWith("- ")) return parsed;
  if (typeof parsed === "string") {
    const isMarked = /^(?:["'|>]|[*&][\w-]+(?:\s|$)|!!str)/.test(typed);
    // Unless YAML dropped something, such as a `#12` that it took for a comment, its folding of lines stands.
    if (isMarked || parsed.replace(/\s/g, "") === typed.replace(/\s/g, "")) return parsed;
  }
  return unquote(typed.replace(/^[|>][-+]?\n/, ""));
}

/** Cuts a line at a `#` that follows a space and stands outside quotes and parentheses. */
function withoutComment(line: string): string {
  let depth = 0;
  let quoted = false;
  for (let index = 0; index < line.length; index++) {
    const char = line[index];
    if (char === '"') quoted = !quoted;
    else if (char === "(") depth++;
    else if (char === ")") depth--;
    else if (char === "#" && depth <= 0 && !quoted && /\s/.test(line[index - 1] ?? " "))
      return line.slice(0, index).trim();
  }
  return line.trim();
}

// Quotes that YAML refused, as around a Windows path, still are not part of the value.
function unquote(text: string): string {
  const [first, inner] = [text[0], text.slice(1, -1)];
  const isWrapped = text.length > 1 && (first === '"' || first === "'") && text.endsWith(first);
  return isWrapped && !inner.includes(`${first} ${first}`) ? inner : text;
}
