import { join } from "node:path";
import { messageOf } from "../shared/errors.ts";
import type { Host } from "../shared/hosts/host.ts";
import { HOST_NAMES, HOSTS } from "../shared/hosts/hosts.ts";
import { ConfigFile } from "../shared/install/config-file.ts";
import { diagnose, type Finding, serverOf } from "../shared/install/diagnosis.ts";
import { asStringMap } from "../shared/json.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import type { ServerConfig } from "../shared/mcp/server-config.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { shellWord } from "../shared/text/shell-quote.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { flagsFor, readSettings, SCRIPT } from "./settings.ts";

const MARKS = { ok: "✓", warning: "!", error: "✗" };

type Section = [title: string, findings: Finding[]];

export async function run(invocation: Invocation): Promise<number> {
  const settings = readSettings(invocation);
  const shell = asStringMap(invocation.env);
  const sections: Section[] = [];
  for (const host of HOSTS) sections.push(...(await examine(host, settings, shell)));
  if (sections.length === 0) {
    const entry = { command: process.execPath, args: [SCRIPT, "serve", ...flagsFor(invocation, settings)] };
    const findings = await diagnose(
      { entry, keyAdvice: "export ANTHROPIC_API_KEY", reinstall: "kitbag doctor" },
      settings,
      shell,
    );
    const text = `No host has Kitbag yet. Fix: kitbag install HOST, with one of ${HOST_NAMES.join(", ")}.`;
    sections.push(["This shell", [...findings, { level: "warning", text }]]);
  }
  const format = ({ level, text }: Finding): string => `  ${MARKS[level]} ${text.replaceAll("\n", "\n    ")}`;
  print(sections.map(([title, findings]) => [title, ...findings.map(format)].join("\n")).join("\n\n"));
  return sections.some(([, findings]) => findings.some(({ level }) => level === "error")) ? 1 : 0;
}

async function examine(host: Host, settings: Settings, shell: Record<string, string>): Promise<Section[]> {
  const { name, title, projectFile, key, keyAdvice } = host;
  const userFile = host.userFile(settings);
  const { project } = settings;
  const sections: Section[] = [];
  for (const path of [userFile, ...(project && projectFile ? [join(project, projectFile)] : [])]) {
    const report = (findings: Finding[]): unknown => sections.push([`${title} (${name}): ${path}`, findings]);
    const reinstall = `kitbag install ${name}${path === userFile ? "" : ` --project ${shellWord(project ?? "")}`}`;
    try {
      const { entry } = new ConfigFile(path, key);
      if (!entry) continue;
      if (path === userFile || openLibrary(settings, []).current.trusted || isThisKitbag(serverOf(entry, shell))) {
        report(await diagnose({ host, entry, keyAdvice, reinstall }, settings, shell));
      } else {
        report([
          {
            level: "error",
            text: `The entry starts something other than this Kitbag, so it was not run. Fix: ${reinstall}, or ${trustCommand(settings)}`,
          },
        ]);
      }
    } catch (error) {
      report([{ level: "error", text: messageOf(error) }]);
    }
  }
  return sections;
}

/** A project's file is the project's to write, and an untrusted one must not get its own program run. */
function isThisKitbag(server: ServerConfig): boolean {
  if ("url" in server) return false;
  const { command, args, env } = server;
  const [script, subcommand] = args;
  const isHarmless = (name: string): boolean => /^(?:ANTHROPIC_\w+|KITBAG_HOME|CLAUDE_CONFIG_DIR)$/.test(name);
  return (
    command === process.execPath && script === SCRIPT && subcommand === "serve" && Object.keys(env).every(isHarmless)
  );
}
