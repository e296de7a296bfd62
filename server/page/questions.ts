import { displayPath } from "../../shared/base/files/paths.ts";
import type { QuestionView } from "../../shared/mcp/page-views.ts";
import type { OpenQuestion, Run } from "../agents/run.ts";
import type { OpenProposal } from "./errands.ts";

/** A question with all that the person would agree to. Nothing of it is cut. */
export function questionView({ record }: Run, { token, form, call }: OpenQuestion): QuestionView {
  const run = record.report.id;
  if (!call) return { token, run, title: form.message, fields: form.fields };
  const { tool, input, writes, rules, caution, detail } = call;
  const asked = { token, run, rules, caution };
  if (writes) {
    const title = `${tool} ${displayPath(writes, record.project)}${input.replace_all ? ", in every place that matches" : ""}?`;
    return { ...asked, title, diff: call.diff };
  }
  // The detail of a command says whether it leaves the sandbox, and has the caution in it.
  if (tool === "Bash") return { token, run, rules, title: "Run this command?", text: detail };
  return { ...asked, title: `Use ${tool}?`, text: JSON.stringify(input, null, 2) };
}

export function proposalView({ token, title, text, diff, yes, isRoutine }: OpenProposal): QuestionView {
  return { token, run: "", title, text, diff, yes, isRoutine };
}
