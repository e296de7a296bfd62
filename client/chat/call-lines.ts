import { decodeText } from "../../shared/base/files/decode.ts";
import { clip, count, firstLine, oneLine } from "../../shared/base/text/lines.ts";
import type { ToolEnd } from "../../shared/conversation/turn.ts";
import type { FileChange } from "../../shared/tools/file-change.ts";
import type { Todo } from "../../shared/tools/tool.ts";
import type { Style } from "./paint.ts";

type Line = [text: string, style: Style];

const MOST_DIFF_LINES = 60;
const MOST_NEW_LINES = 10;
const MOST_OUTPUT_LINES = 5;
const TODO_MARKS: Record<Todo["status"], Line> = {
  pending: ["☐", "plain"],
  in_progress: ["▸", "bold"],
  completed: ["☑", "dim"],
};

/** What the person sees of a call that has ended. */
export function callLines({ name, summary, result, text, todos = [] }: ToolEnd, width: number): Line[] {
  const call = oneLine(`${name} ${summary}`, width - (result === "declined" ? 13 : 3));
  if (result === "declined") return [[`✗ ${call}: declined`, "dim"]];
  if (result !== "done")
    return [[`✗ ${call}: ${result === "denied" ? oneLine(text, 400) : oneLine(firstLine(text), 200)}`, "red"]];
  const steps = todos.map(
    ({ content, status }): Line => [`  ${TODO_MARKS[status][0]} ${oneLine(content, width - 5)}`, TODO_MARKS[status][1]],
  );
  return [[`✓ ${call}`, "dim"], ...steps];
}

/** The start of what a command printed. Of a failure, the call's own line has the first. */
export function outputLines({ result, text }: ToolEnd, width: number): Line[] {
  if (result === "denied" || result === "declined") return [];
  const lines = text
    .trim()
    .split("\n")
    .slice(result === "failed" ? 1 : 0)
    .filter(Boolean);
  const more = lines.splice(MOST_OUTPUT_LINES).length;
  return [...lines, ...(more > 0 ? [`… and ${count(more, "more line")}`] : [])].map((line) => [
    clip(`  ${line}`, width - 1),
    "dim",
  ]);
}

export function diffLines({ before, after, patch }: FileChange, width: number): Line[] {
  const added = (): string[] =>
    (decodeText(after) ?? "")
      .trimEnd()
      .split("\n")
      .map((line) => `+${line}`);
  const lines = (before ? patch : [{ oldStart: 1, newStart: 1, lines: added() }]).flatMap((hunk, index) => {
    let { oldStart: old, newStart: now } = hunk;
    const own = hunk.lines.flatMap((line): Line[] => {
      const [mark, style] = [line[0], line[0] === "+" ? "green" : line[0] === "-" ? "red" : "dim"] as const;
      if (mark === "\\") return [];
      const number = mark === "-" ? old : now;
      if (mark !== "+") old++;
      if (mark !== "-") now++;
      return [[clip(`${String(number).padStart(6)} ${mark} ${line.slice(1)}`, width - 1), style]];
    });
    return index === 0 ? own : [["     ⋮", "dim"] satisfies Line, ...own];
  });
  const more = lines.splice(before ? MOST_DIFF_LINES : MOST_NEW_LINES).length;
  return more > 0 ? [...lines, [`     … and ${count(more, "more line")}`, "dim"]] : lines;
}
