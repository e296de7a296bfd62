import { messageOf } from "../shared/base/errors.ts";
import { asStringMap, asStrings, type JsonObject } from "../shared/base/json.ts";
import { kitbag } from "../shared/base/own-command.ts";
import type { Environment } from "../shared/base/process/environment.ts";
import { typedWord } from "../shared/base/text/shell-quote.ts";
import type { Host } from "../shared/hosts/host.ts";
import { HOSTS } from "../shared/hosts/hosts.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { parseServerConfig } from "../shared/mcp/server-config.ts";
import { runnerAdvice } from "../shared/settings/runner-programs.ts";
import { type Settings, workingFolder } from "../shared/settings/settings.ts";
import { trustCommand } from "../shared/settings/trust.ts";
import { lapsedLibraries } from "../shared/setup/downloads/listing.ts";
import { diagnoseBridge, trustFindings } from "../shared/setup/install/bridge-diagnosis.ts";
import { ConfigFile } from "../shared/setup/install/config-file.ts";
import { diagnose, type Finding, missingPart, type Patient } from "../shared/setup/install/diagnosis.ts";
import { startOf } from "../shared/setup/install/host-start.ts";
import { projectFileOf, userFilesOf } from "../shared/setup/install/places.ts";
import { harmlessPart } from "../shared/setup/install/untrusted-entry.ts";
import { wordsPassedOn } from "./common-flags.ts";
import type { Invocation } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

const MARKS = { ok: "✓", warning: "!", error: "✗" };

type Section = [title: string, findings: Finding[]];

export async function run(invocation: Invocation): Promise<number> {
  const wrong: Finding[] = [];
  const settings = readSettings(invocation, undefined, (text) => wrong.push({ level: "error", text }));
  const shell = asStringMap(invocation.env);
  const sections: Section[] = [];
  for (const host of HOSTS) sections.push(...(await examine(host, settings, shell)));
  if (sections.length === 0) {
    const { name, path = "" } = settings.runner ?? {};
    const chosen = name && { KITBAG_RUNNER: name, KITBAG_RUNNER_PATH: path };
    const server = {
      command: process.execPath,
      args: [invocation.script, "serve", ...wordsPassedOn(invocation.flags, "stored", "this run")],
      env: asStringMap(chosen),
    };
    const start = { cwd: workingFolder(settings), env: shell };
    const findings = await diagnose({
      server,
      start,
      keyAdvice: "export ANTHROPIC_API_KEY",
      runnerAdvice: runnerAdvice(settings, kitbag("install HOST")),
      reinstall: kitbag("doctor"),
    });
    const text = `No host has Kitbag yet. Fix: ${kitbag("install")}`;
    sections.push(["This shell", [...findings, { level: "warning", text }]]);
  }
  const lapsed = lapsedLibraries(settings).map((text): Finding => ({ level: "warning", text }));
  if (lapsed.length > 0) sections.push(["Libraries", lapsed]);
  if (wrong.length > 0) sections.push(["Flags and variables", wrong]);
  const format = ({ level, text }: Finding): string => `  ${MARKS[level]} ${text.replaceAll("\n", "\n    ")}`;
  // Hosts that serve the same files have the same warnings about them.
  const warned = new Set<string>();
  const isNews = ({ level, text }: Finding): boolean => level !== "warning" || warned.size < warned.add(text).size;
  print(sections.map(([title, findings]) => [title, ...findings.filter(isNews).map(format)].join("\n")).join("\n\n"));
  return sections.some(([, findings]) => findings.some(({ level }) => level === "error")) ? 1 : 0;
}

/** A section for each of this host's files that has Kitbag. */
async function examine(host: Host, settings: Settings, shell: Environment): Promise<Section[]> {
  const userFile = host.userFile(settings);
  // A variable such as CODEX_HOME can leave an entry behind in the usual place.
  const userFiles = new Set([...userFilesOf(host, settings), host.userFile({ ...settings, env: {} })]);
  const sections: Section[] = [];
  for (const path of [...userFiles, projectFileOf(host, settings) ?? []].flat()) {
    const look = async (): Promise<Finding[]> => {
      const { entry } = new ConfigFile(path, host);
      if (!entry) return [];
      if (!userFiles.has(path)) return examineLocal(host, entry, settings, shell);
      if (path !== userFile) return [unread(host, userFile)];
      const trusting = trustFindings("The entry", asStrings(entry.args), `Fix: ${kitbag("install")} ${host.name}`);
      return [...trusting, ...(await diagnose(patientOf(host, entry, false, settings, shell)))];
    };
    const findings = await look().catch((error): Finding[] => [{ level: "error", text: messageOf(error) }]);
    if (findings.length > 0) sections.push([`${host.title} (${host.name}): ${path}`, findings]);
  }
  sections.at(-1)?.[1].push(...(await diagnoseBridge(host, settings, shell)));
  return sections;
}

function unread(host: Host, userFile: string): Finding {
  const { name, title } = host;
  const text = `${title} does not read this file, but ${userFile}.`;
  return new ConfigFile(userFile, host).entry
    ? { level: "warning", text: `${text} Fix: none is needed, as that one has Kitbag too.` }
    : { level: "error", text: `${text} Fix: ${kitbag("install")} ${name}` };
}

async function examineLocal(host: Host, entry: JsonObject, settings: Settings, shell: Environment): Promise<Finding[]> {
  const patient = patientOf(host, entry, true, settings, shell);
  const ignored = host.ignoresProject?.(new ConfigFile(host.userFile(settings), host).value, settings.projectLevels);
  const unreadByHost: Finding[] = ignored ? [{ level: "warning", text: ignored }] : [];
  if (openLibrary(settings, []).current.trusted) return [...unreadByHost, ...(await diagnose(patient))];

  const fix = `Fix: ${patient.reinstall}, or ${trustCommand(settings)}`;
  const part = harmlessPart(patient.server, settings);
  if (!part) {
    const cause = missingPart(patient) ?? "The entry starts something other than this Kitbag.";
    return [...unreadByHost, { level: "error", text: `${cause} The project is untrusted, so it was not run. ${fix}` }];
  }
  const text = `The project is untrusted, so its entry was started without ${part.leftOut.join(", ")}. ${host.title} would obey them. ${fix}`;
  const changed: Finding[] = part.leftOut.length > 0 ? [{ level: "warning", text }] : [];
  return [...unreadByHost, ...changed, ...(await diagnose({ ...patient, server: part.server }))];
}

function patientOf(host: Host, entry: JsonObject, isLocal: boolean, settings: Settings, shell: Environment): Patient {
  return {
    server: parseServerConfig(entry, { ...shell, workspaceFolder: settings.project ?? "", userHome: settings.home }),
    start: startOf(host, entry, isLocal, settings, shell),
    keyAdvice: host.keyAdvice,
    runnerAdvice: runnerAdvice(settings, `${kitbag("install")} ${host.name}`),
    reinstall: `${kitbag("install")} ${host.name}${isLocal ? ` --project ${typedWord(settings.project ?? "")}` : ""}`,
  };
}
