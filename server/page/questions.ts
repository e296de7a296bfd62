import { decodeText, toLineFeeds } from "../../shared/base/files/decode.ts";
import { displayPath } from "../../shared/base/files/paths.ts";
import { readIfPresent } from "../../shared/base/files/read.ts";
import { asString } from "../../shared/base/json.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import type { Question } from "../../shared/conversation/turn.ts";
import type { QuestionView } from "../../shared/mcp/page-views.ts";
import { hunksBetween } from "../../shared/tools/file-change.ts";
import type { OpenQuestion, Run } from "../agents/run.ts";

/** Short, since the diff is made anew each time that the page asks, to follow the file. */
const DIFF_MS = 200;

/** A question with all that the person would agree to. Nothing of it is cut. */
export function questionView({ record }: Run, { token, form, call }: OpenQuestion): QuestionView {
  const run = record.report.id;
  if (!call) return { token, run, title: form.message, fields: form.fields };
  const { tool, input, writes, rules, caution, detail } = call;
  const asked = { token, run, rules, caution };
  if (writes) {
    const title = `${tool} ${displayPath(writes, record.project)}${input.replace_all ? ", in every place that matches" : ""}?`;
    return { ...asked, title, diff: diffOf(writes, call) };
  }
  // The detail of a command says whether it leaves the sandbox, and has the caution in it.
  if (tool === "Bash") return { token, run, rules, title: "Run this command?", text: detail };
  return { ...asked, title: `Use ${tool}?`, text: JSON.stringify(input, null, 2) };
}

function diffOf(path: string, { input }: Question): string[] {
  const before = toLineFeeds(asString(input.old_string) ?? textAt(path));
  const after = toLineFeeds(asString(input.new_string ?? input.content) ?? "");
  const marked = (mark: string, text: string): string[] => (text ? text.split("\n").map((line) => mark + line) : []);
  const hunks = hunksBetween(before, after, DIFF_MS);
  if (!hunks) return [...marked("-", before), ...marked("+", after)];
  return hunks.flatMap(({ lines }, at) => [...(at > 0 ? [" ⋯"] : []), ...lines.filter((line) => line[0] !== "\\")]);
}

function textAt(path: string): string {
  try {
    return decodeText(readIfPresent(path, LIMITS.toolFile) ?? Buffer.alloc(0)) ?? "(a file that is not text)";
  } catch {
    return "(a file that cannot be read)";
  }
}
