import * as z from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { oneLine, paragraphs } from "../../shared/base/text/lines.ts";
import { RunSchema } from "../../shared/tools/spawn-agent.ts";
import { defineTool, type ToolOutput } from "../../shared/tools/tool.ts";
import { adviceOn, formatRun, type RunReport } from "./report.ts";
import type { Runs } from "./runs.ts";
import { formatTask, namedTasks, Team, unreadByLead } from "./team.ts";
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
    const teams = (): Team[] => Team.allIn(call.kit.settings);
    const inFull = (shown: RunReport[]): ToolOutput => withTeams(whole(shown), shown, teams(), runs);
    const hasNews = (): boolean => teams().some(({ state }) => unreadByLead(state).length > 0);
    const all = action === "list" && ids.length === 0 ? runs.list(call.kit.settings.project) : reports;
    if (action === "list") return withTeams(listed(all), all, teams(), runs);
    if (action === "wait") return waitForRuns(call, { ids, takesAll: !input.ids?.length, hasNews, present: inFull });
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

/** Adds the task lists of these runs' teams, and any team's messages for the host. Each message is given once. */
function withTeams(output: ToolOutput, shown: RunReport[], teams: Team[], runs: Runs): ToolOutput {
  const views = teams.flatMap((team) => {
    const { state } = team;
    const unread = unreadByLead(state);
    const messages =
      unread.length > 0 && team.add({ type: "read", messages: unread.map(({ id }) => id) })
        ? unread.map(({ from, text }) => ({ from, text }))
        : [];
    const tasks = namedTasks(state, (id) => runs.hasDied(id));
    const isShown =
      messages.length > 0 ||
      shown.some(({ metadata }) => metadata.team?.name === state.name) ||
      (shown.length === 0 && tasks.length > 0);
    return isShown ? { name: state.name, members: Object.fromEntries(state.members), tasks, messages } : [];
  });
  const texts = views.map(({ name, members, tasks, messages }) =>
    [
      `Team ${name}: ${Object.entries(members)
        .map(([member, id]) => `${member} (${id})`)
        .join(", ")}`,
      ...tasks.map(formatTask),
      ...messages.map(({ from, text }) => `Message from the agent ${from}: ${text}`),
    ].join("\n"),
  );
  return views.length === 0
    ? output
    : { ...output, text: paragraphs(output.text, ...texts), data: { ...output.data, teams: views } };
}

function whole(runs: RunReport[]): ToolOutput {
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
