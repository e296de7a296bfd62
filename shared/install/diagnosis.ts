import { parse } from "node:path";
import { messageOf } from "../errors.ts";
import type { Host } from "../hosts/host.ts";
import type { JsonObject } from "../json.ts";
import { STATUS_METHOD, Status } from "../kit/status.ts";
import { Connection } from "../mcp/connection.ts";
import { parseServerConfig, type ServerConfig } from "../mcp/server-config.ts";
import type { Environment } from "../process/environment.ts";
import type { Settings } from "../settings/settings.ts";
import { count } from "../text/lines.ts";
import { shellWord } from "../text/shell-quote.ts";

const BARE = /^(?:HOME|USERPROFILE|APPDATA|SystemRoot)$/i;
const MOST_LISTED = 5;

export interface Finding {
  level: "ok" | "warning" | "error";
  text: string;
}

export interface Patient {
  /** Undefined starts the server as this shell would. */
  host?: Host;
  entry: JsonObject;
  keyAdvice: string;
  /** The command that writes the entry afresh. */
  reinstall: string;
}

/** The server that a host's entry stands for. Some hosts write a variable as `${env:NAME}`. */
export function serverOf(entry: JsonObject, shell: Environment): ServerConfig {
  return parseServerConfig(JSON.parse(JSON.stringify(entry).replaceAll("${env:", "${")), shell);
}

/** Starts the server from a host's entry, in the folder and environment that the host gives, and asks what it sees. */
export async function diagnose(patient: Patient, settings: Settings, shell: Environment): Promise<Finding[]> {
  const { host, entry } = patient;
  const inherited = Object.entries(shell).filter(([name]) => !host || BARE.test(name) || host.passes?.(name, entry));
  const env = { PATH: "/usr/bin:/bin", ...Object.fromEntries(inherited) };
  const cwd = (host?.startsIn !== "anywhere" && settings.project) || parse(settings.home).root;
  let connection: Connection | undefined;
  try {
    const started = performance.now();
    connection = await Connection.open("kitbag", serverOf(entry, shell), { cwd, env });
    const text = `Started in ${Math.round(performance.now() - started)} ms, with ${count(connection.prompts.length, "prompt")} and ${count(connection.tools.length, "tool")}.`;
    return [
      { level: "ok", text },
      ...describe(await connection.client.request({ method: STATUS_METHOD, params: {} }, Status), patient),
    ];
  } catch (error) {
    return [{ level: "error", text: `The server did not start: ${messageOf(error)}\nFix: ${patient.reinstall}` }];
  } finally {
    await connection?.close();
  }
}

function* describe(
  { project, trusted, hasKey, memories, entries, errors }: Status,
  { keyAdvice, reinstall }: Patient,
): Generator<Finding> {
  if (!project)
    yield {
      level: "warning",
      text: `There is no project, so only your own folders load. Fix: ${reinstall.replace(/ --project.*|$/, " --project DIR")}`,
    };
  else if (trusted) yield { level: "ok", text: `The project ${project} is trusted.` };
  else
    yield {
      level: "warning",
      text: `The project ${project} is untrusted, so its shell lines and hooks are off. Fix: kitbag trust ${shellWord(project)}`,
    };

  for (const from of new Set(entries.map((entry) => entry.from))) {
    const kinds = entries.filter((entry) => entry.from === from).map(({ kind }) => kind);
    yield {
      level: "ok",
      text: `${[...new Set(kinds)].map((kind) => count(kinds.filter((other) => other === kind).length, kind)).join(", ")}: ${from}`,
    };
  }
  yield { level: "ok", text: `${count(memories, "memory", "memories")}.` };
  const shadowed = entries.filter(({ shadowedBy }) => shadowedBy);
  for (const { name, shadowedBy } of shadowed.slice(0, MOST_LISTED)) {
    yield {
      level: "warning",
      text: `${name} is shadowed by ${shadowedBy}. Fix: call it by that longer name, or rename one of them.`,
    };
  }
  for (const text of errors.slice(0, MOST_LISTED)) yield { level: "warning", text };
  if (Math.max(shadowed.length, errors.length) > MOST_LISTED)
    yield { level: "warning", text: "There is more. Run `kitbag check`." };
  yield hasKey
    ? { level: "ok", text: "Agents have an API key." }
    : { level: "warning", text: `Agents have no API key. Fix: ${keyAdvice}.` };
}
