import { isDialogueKey, isKnownKey, isProseKey, normaliseKey } from "./keys.ts";

/** One top-level field as typed: what follows the colon, and the lines below that belong to it. */
export interface Chunk {
  key: string;
  head: string;
  rest: string[];
}

const KEY_LINE = /^["']?([A-Za-z_][\w.-]*)["']?[ \t]{0,16}:(.*)$/s;

/** Cuts frontmatter into fields without asking whether it is YAML. */
export function splitChunks(source: string, isValidYaml: boolean): Chunk[] {
  const lines = source.split("\n");
  const lastExampleEnd = lines.findLastIndex((line) => line.includes("</example>"));
  const chunks: Chunk[] = [];
  let open: Chunk | undefined;
  let inExample = false;
  let runsOn = false;

  const startsField = (key: string, head: string): boolean => {
    // `key:value` with no space is a field only where a field is plainly meant, so `https://…` is not one.
    if (/^\S/.test(head) && (isValidYaml || !isKnownKey(key))) return false;
    if (!open || !isProseKey(open.key) || normaliseKey(open.key) === "argumenthint") return true;
    if (inExample && !(isValidYaml && /^["'|>]/.test(open.head))) return false;
    if (isValidYaml) return true;
    if (isDialogueKey(key) && !/^\s*fork\s*$/.test(head)) return false;
    return !runsOn || isKnownKey(key);
  };

  for (const [index, line] of lines.entries()) {
    const [, key, head = ""] = KEY_LINE.exec(line) ?? [];
    const atMargin = /^[^\s#-]/.test(line);
    if (key !== undefined && startsField(key, head)) {
      open = { key, head: head.replace(/^[ \t\u00a0]+/, ""), rest: [] };
      chunks.push(open);
      [inExample, runsOn] = [false, false];
    } else if (isValidYaml && atMargin && !inExample) {
      open = undefined;
    } else {
      open?.rest.push(line);
      runsOn ||= atMargin;
    }
    const [opened, closed] = [line.lastIndexOf("<example"), line.lastIndexOf("</example>")];
    if (opened !== closed) inExample = opened > closed && index < lastExampleEnd;
  }
  return chunks;
}
