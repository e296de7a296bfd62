import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import { paint, type Style } from "../client/chat/paint.ts";
import { wrapped } from "../client/chat/word-wrap.ts";
import { startScriptedModel } from "../client/tour/scripted-model.ts";
import { STEPS, type Tour } from "../client/tour/steps.ts";
import { messageOf } from "../shared/base/errors.ts";
import { realPath } from "../shared/base/files/paths.ts";
import { asStringMap } from "../shared/base/json.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { runProgram } from "../shared/base/process/run.ts";
import { printable } from "../shared/base/text/printable.ts";
import { Connection } from "../shared/mcp/connection.ts";
import { hasKey, resolveModel } from "../shared/settings/models.ts";
import { builtFile } from "../shared/settings/settings.ts";
import type { TOUR_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { runToEnd } from "./lifetime.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

/** Of the person's environment, the tour's server gets only what programs need to start. */
const SYSTEM_VARIABLES =
  /^(?:PATH|PATHEXT|SYSTEMROOT|COMSPEC|PROGRAMFILES.*|LOCALAPPDATA|TE?MP(?:DIR)?|LANG|CLAUDE_CODE_GIT_BASH_PATH)$/i;
const MODEL_VARIABLES = /^(?:ANTHROPIC_\w+|KITBAG_CONTEXT_TOKENS|\w+_PROXY|NODE_EXTRA_CA_CERTS)$/i;

export function run(invocation: Invocation<typeof TOUR_FLAGS>): Promise<never> {
  const root = realPath(mkdtempSync(join(tmpdir(), "kitbag-tour-")));
  const closers: (() => unknown)[] = [];
  return runToEnd(Promise.race([play(invocation, root, closers), once(process, "SIGINT").then(() => 1)]), async () => {
    for (const close of closers) await close();
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });
}

async function play(
  invocation: Invocation<typeof TOUR_FLAGS>,
  root: string,
  closers: (() => unknown)[],
): Promise<number> {
  const settings = readSettings(invocation, undefined, console.error);
  const [home, project] = [join(root, "home"), join(root, "example")];
  mkdirSync(home);
  cpSync(builtFile(settings, "example"), project, { recursive: true });
  // This marks the project's top, so that no repository around the temporary folder is taken for it.
  mkdirSync(join(project, ".git"));

  const scripted = hasKey(settings.model) && !invocation.flags.scripted ? undefined : await startScriptedModel();
  const model = scripted ? undefined : resolveModel(settings.model, "haiku");
  const inherited = Object.entries(asStringMap(invocation.env)).filter(
    ([name]) => SYSTEM_VARIABLES.test(name) || (model && MODEL_VARIABLES.test(name)),
  );
  const env = {
    ...Object.fromEntries(inherited),
    ...(scripted && { ANTHROPIC_BASE_URL: scripted.url }),
    HOME: home,
    USERPROFILE: home,
    KITBAG_WAIT_SECONDS: "900",
  };
  const flags = [
    "--project",
    project,
    "--trust",
    ...(model ? ["--model", model, "--max-tokens", "120", "--budget", "4000"] : []),
  ];

  const { isTTY, columns = 100 } = process.stdout;
  const show = (text: string, indent: string, style: Style): void => {
    const lines = wrapped(
      printable(text).replaceAll(`${project}${sep}`, ""),
      Math.min(columns, 100) - indent.length,
    ).replace(/^/gm, indent);
    console.log(isTTY && !invocation.env.NO_COLOR ? paint(lines, style) : lines);
  };
  show(
    "This tour starts the real Kitbag server on a temporary copy of an example project, and talks to it as a host such as Claude Desktop would. It touches none of your files.",
    "",
    "plain",
  );

  let title = "Starting the server";
  try {
    closers.push(() => scripted?.close());
    const server = await Connection.open(
      "kitbag",
      { command: process.execPath, args: [settings.script, "serve", ...flags], env: {} },
      { cwd: project, env },
    );
    closers.push(() => server.close());
    const tour: Tour = {
      server,
      project,
      model,
      runKitbag: async (words, input) =>
        (
          await runProgram(process.execPath, [settings.script, ...words, ...flags], {
            cwd: project,
            env,
            input,
            keep: LIMITS.file,
            timeoutMs: 60_000,
          })
        ).stdout,
      say: (text) => show(text, "   ", "plain"),
      quote: (text) => show(text.trim().replace(/\n{2,}/g, "\n"), "   │ ", "cyan"),
    };
    for (const [at, [name, step]] of STEPS.entries()) {
      title = name;
      show(`\n${at + 1}. ${name}`, "", "bold");
      await step(tour);
    }
  } catch (error) {
    console.error(printable(`\nThe tour failed at "${title}". ${messageOf(error)}`));
    if (model) console.error(`To take the tour without your model, run: ${kitbag("tour --scripted")}`);
    return 1;
  }
  show(`\n${STEPS.length + 1}. Connect your own hosts`, "", "bold");
  return print(`   ${kitbag("install")}`) ?? 0;
}
