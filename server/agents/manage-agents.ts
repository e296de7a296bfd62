import * as z from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { oneLine } from "../../shared/base/text/lines.ts";
import { RunSchema } from "../../shared/tools/spawn-agent.ts";
import { defineTool, type ToolOutput } from "../../shared/tools/tool.ts";
import { adviceOn, formatRun, type RunReport } from "./report.ts";
import { asking, type HostCall, waitForRuns } from "./waiting.ts";

export const manageAgentsTool = defineTool({
  name: "manage_agents",
  description: "Wait for, steer, resume or stop runs. `approve`: the user agreed to a plan.",
  needs: "agents",
  input: z.object({
    action: z.enum(["list", "wait", "send", "stop"]),
    ids: z.array(z.string()).optional(),
    message: z.string().optional(),
    approve: z.boolean().optional(),
  }),
  output: z.object({ runs: z.array(RunSchema) }),
  async run({ action, message, approve = false, ...input }, call: HostCall) {
    const runs = await call.runs();
    const ids = input.ids?.length ? [...new Set(input.ids)] : action === "wait" ? runs.runningIds() : [];
    // An unknown id is an error before anything is done to the others.
    const reports = ids.map((id) => runs.report(id));
    if (action === "list") return listed(ids.length > 0 ? reports : runs.list(call.kit.settings.project));
    if (action === "wait") return waitForRuns(call, { ids, present: inFull });
    if (ids.length === 0)
      throw new KitbagError(`${action} needs ids. Call manage_agents with action "list" to see them.`);
    if (action === "stop") {
      await Promise.all(ids.map((id) => runs.stop(id)));
      return inFull(ids.map((id) => runs.report(id)));
    }
    const text = message?.trim() || (approve ? "Go ahead." : undefined);
    if (!text) throw new KitbagError("send needs a message, or approve.");
    const resumed = ids.filter((id) => !runs.running(id));
    for (const id of ids) runs.send({ kit: call.kit, caller: call.caller, asksBy: asking(call) }, id, text, approve);
    return waitForRuns(call, { ids, awaited: resumed, present: inFull });
  },
});

function inFull(runs: RunReport[]): ToolOutput {
  return {
    text: runs.map(formatRun).join("\n\n---\n\n") || "No agent is running.",
    data: { runs },
    note: adviceOn(runs),
  };
}

function listed(runs: RunReport[]): ToolOutput {
  const lines = runs.map(
    ({ id, status, summary, metadata }) => `- ${id} (${metadata.agent}, ${status}) ${oneLine(summary, 200)}`,
  );
  return { text: lines.join("\n") || "There are no runs yet.", data: { runs } };
}
