import * as z from "zod";
import { readHookLog } from "../../shared/gate/hook-log.ts";
import type { HookRow } from "../../shared/mcp/page-views.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import { listHooks } from "../../shared/setup/install/hook-reach.ts";
import { pageTool } from "./page-tool.ts";
import { shownPath } from "./shown-path.ts";

const LATEST = 50;

export const hooksTool = pageTool({
  name: "page_hooks",
  description: "List hooks, and the calls that they blocked or failed on.",
  readOnly: true,
  input: z.object({}),
  async run(_, { catalog }) {
    const { settings, config } = catalog;
    const { hooks, problems } = await listHooks(catalog);
    const off = config.withheld.map(
      (path) => `What ${shownPath(path, settings)} runs is off until you run: ${trustCommand(settings)}`,
    );
    return {
      hooks: hooks.map((hook) => ({ ...hook, path: hook.path && shownPath(hook.path, settings) })).sort(ownFirst),
      incidents: readHookLog(settings).slice(0, LATEST),
      problems: [...problems, ...off],
    };
  },
});

function ownFirst(a: HookRow, b: HookRow): number {
  return Number(!a.path) - Number(!b.path);
}
