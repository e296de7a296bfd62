import * as z from "zod";
import { readHookLog } from "../../shared/conversation/hook-log.ts";
import { displayPath } from "../../shared/files/paths.ts";
import { listHooks } from "../../shared/install/hook-reach.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import { pageTool } from "./page-tool.ts";

const LATEST = 50;

export const hooksTool = pageTool({
  name: "page_hooks",
  description: "List hooks, and the calls that they blocked or failed on.",
  readOnly: true,
  input: z.object({}),
  async run(_, { catalog }) {
    const { settings, config } = catalog;
    const shown = (path: string): string => displayPath(path, settings.project);
    const { hooks, problems } = await listHooks(catalog);
    const off = config.withheld.map(
      (path) => `What ${shown(path)} runs is off until you run: ${trustCommand(settings)}`,
    );
    return {
      hooks: hooks.map((hook) => ({ ...hook, path: hook.path && shown(hook.path) })),
      incidents: readHookLog(settings).slice(0, LATEST),
      problems: [...problems, ...off],
    };
  },
});
