import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { KitbagError } from "../shared/base/errors.ts";
import { readText } from "../shared/base/files/read.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { withoutHidden } from "../shared/base/text/hidden.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { approvalForm, approvalIn } from "../shared/conversation/approval-form.ts";
import { type Entry, KINDS } from "../shared/library/entry.ts";
import { decideRead } from "../shared/permissions/file-check.ts";
import { defineTool, type ToolOutput } from "../shared/tools/tool.ts";
import { askInForm, asking, type HostCall } from "./agents/waiting.ts";
import { startErrand } from "./page/errands.ts";
import type { PageCall } from "./page/page-tool.ts";

export const saveEntryTool = defineTool({
  name: "save_entry",
  description: "Save a Markdown file to the library, with approval. No content: read it.",
  needs: "libraryWrites",
  input: z.object({
    kind: z.enum(KINDS),
    name: z.string(),
    content: z.string().optional(),
    scope: z.enum(["user", "project"]).optional(),
    files: z.record(z.string(), z.string()).optional(),
  }),
  async run({ content, ...rest }, call: PageCall): Promise<string | ToolOutput> {
    const { catalog, service, signal } = call;
    const { existingFor, saveDraft } = await import("../shared/setup/drafts.ts");
    if (content === undefined) return textOf(existingFor(catalog, rest), call);
    const progress = await startErrand(service.proposals, (confirm) =>
      saveDraft(catalog, { ...rest, content }, confirm),
    );
    if (typeof progress === "string") return progress;
    const outcome = async (): Promise<ToolOutput> => ({
      text: String(await progress.next.finally(() => service.kit.library.refresh())),
    });

    if (asking(call) === "form") {
      const detail = paragraphs(progress.title, progress.text, progress.diff?.join("\n"));
      return askInForm(approvalForm(undefined, { tool: "save_entry", detail }), (_, answers) => {
        progress.answer(approvalIn(answers, {}) === "once");
        return outcome();
      });
    }
    if (!asking(call)) {
      progress.answer(false);
      throw new KitbagError(
        `The file has no errors, but it was not saved, because this host cannot ask the user. Write it with your own tools under .claude, or have the user run \`${kitbag("ui")}\` and paste it into Library > New.`,
      );
    }
    progress.needsView = true;
    const late = {
      text: "It is not saved yet. It is saved when the user approves it in Kitbag's view. If none is shown, call show_kitbag.",
    };
    return Promise.race([outcome(), sleep(catalog.settings.waitMs, late, { signal, ref: false })]);
  },
});

function textOf(entry: Entry | undefined, { catalog, policy }: HostCall): string {
  if (!entry) throw new KitbagError("There is no such entry. Find it with search_library, or give content to make it.");
  const decision = decideRead({ ...policy, readable: [...policy.readable, entry.real] }, entry.path);
  if (decision.verdict === "deny") throw new KitbagError(decision.reason);
  // Another tool's file may be a whole config, with keys in it.
  return entry.document.isTranslated || catalog.disabled.includes(entry)
    ? entry.body
    : withoutHidden(readText(entry.path, LIMITS.file));
}
