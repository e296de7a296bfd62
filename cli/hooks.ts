import { displayPath } from "../shared/base/files/paths.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { printable } from "../shared/base/text/printable.ts";
import { readHookLog } from "../shared/gate/hook-log.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { listHooks } from "../shared/setup/install/hook-reach.ts";
import type { JSON_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

const LATEST = 20;

export async function run(invocation: Invocation<typeof JSON_FLAGS>): Promise<never> {
  const settings = readSettings(invocation);
  // Hook modules are loaded, and one may print or leave a timer running.
  const output = claimStdout();
  const catalog = openLibrary(settings, []).current;
  const [{ hooks, problems }, log] = [await listHooks(catalog), readHookLog(settings).slice(0, LATEST)];
  const listed = hooks.map(({ name, point, matcher, path, runsIn }) =>
    [
      `${name}\n  at:   ${point}${matcher ? `, for ${matcher}` : ""}`,
      `  from: ${path ? displayPath(path, settings.project) : "built in"}`,
      `  in:   ${runsIn.join(", ") || "nowhere, since it is switched off"}`,
    ].join("\n"),
  );
  const logged = log.map(
    ({ time, where, hook, kind, call, reason }) =>
      `  ${new Date(time).toLocaleString()}, ${where}: ${hook} ${kind}${call ? ` (${call})` : ""}: ${reason}`,
  );
  const text = paragraphs(
    ...listed,
    ...problems,
    !catalog.trusted &&
      catalog.config.withheld.length > 0 &&
      `The hooks in ${catalog.config.withheld.join(", ")} are off until you run: ${trustCommand(settings)}`,
    logged.length > 0 ? `Latest blocks and failures:\n${logged.join("\n")}` : "No hook has blocked anything or failed.",
  );
  output.write(`${invocation.flags.json ? JSON.stringify({ hooks, problems, log }, null, 2) : printable(text)}\n`);
  return runToEnd(Promise.resolve(0), async () => {}, output);
}
