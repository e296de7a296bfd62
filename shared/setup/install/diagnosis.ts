import { isAbsolute } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { statOf } from "../../base/files/paths.ts";
import { isRemotePath } from "../../base/files/spelling.ts";
import { kitbag } from "../../base/own-command.ts";
import { BASH_FIX, findProgram } from "../../base/process/programs.ts";
import { count } from "../../base/text/lines.ts";
import { typedWord } from "../../base/text/shell-quote.ts";
import { Connection } from "../../mcp/connection.ts";
import type { ServerConfig } from "../../mcp/server-config.ts";
import type { ConnectOptions } from "../../mcp/sessions.ts";
import { STATUS_METHOD, Status } from "../../mcp/status.ts";

const MOST_LISTED = 5;

export interface Finding {
  level: "ok" | "warning" | "error";
  text: string;
}

export interface Patient {
  server: ServerConfig;
  start: ConnectOptions;
  keyAdvice: string;
  runnerAdvice: string;
  /** The command that writes the entry afresh. */
  reinstall: string;
}

/** Starts a server, and asks what it sees. */
export async function diagnose(patient: Patient): Promise<Finding[]> {
  const { server, start, reinstall } = patient;
  const gone = missingPart(patient);
  if (gone) return [{ level: "error", text: `${gone} Fix: ${reinstall}` }];
  let connection: Connection | undefined;
  try {
    const started = performance.now();
    connection = await Connection.open("kitbag", server, start);
    const text = `Started in ${Math.round(performance.now() - started)} ms, with ${count(connection.prompts.length, "prompt")} and ${count(connection.tools.length, "tool")}.`;
    return [{ level: "ok", text }, ...describe(Status.parse(await connection.request(STATUS_METHOD)), patient)];
  } catch (error) {
    return [{ level: "error", text: `The server did not start: ${messageOf(error)}\nFix: ${reinstall}` }];
  } finally {
    await connection?.close();
  }
}

export function missingPart({ server, start: { env } }: Patient): string | undefined {
  if ("url" in server) return undefined;
  const {
    command,
    args: [script = ""],
  } = server;
  if ([command, script].some((path) => isRemotePath(path))) return undefined;
  if (isAbsolute(command) && !statOf(command)) return `The Node that the entry names is gone: ${command}.`;
  if (/^node(?:\.exe)?$/i.test(command) && !findProgram("node", env))
    return "Node is not on the PATH that the host gives.";
  return isAbsolute(script) && !statOf(script) ? `Kitbag is no longer at ${script}.` : undefined;
}

function* describe(
  { project, trusted, hasKey, model, runner, hasBash, sandbox, memories, entries, errors }: Status,
  { keyAdvice, runnerAdvice, reinstall }: Patient,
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
      text: `The project ${project} is untrusted, so its shell lines and hooks are off. Fix: ${kitbag("trust")} ${typedWord(project)}`,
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
    yield { level: "warning", text: `There is more. Run \`${kitbag("check")}\`.` };
  if (hasBash === false) {
    const effect = "inline shell and the Bash tool fail, and a hook that guards a call blocks it";
    yield { level: "warning", text: `Bash was not found, so ${effect}. Fix: ${BASH_FIX}` };
  }
  if (sandbox?.obstacle)
    yield { level: "warning", text: `The sandbox cannot start, so commands need approval. ${sandbox.obstacle}` };
  else if (sandbox) {
    const approval = sandbox.whyAsk ? `They still need approval: ${sandbox.whyAsk}.` : "They need no approval.";
    yield { level: "ok", text: `Bash calls run in the sandbox. ${approval}` };
  }
  for (const text of model?.warnings ?? []) yield { level: "warning", text };
  if (model?.errors.length) for (const text of model.errors) yield { level: "error", text };
  else if (hasKey)
    yield {
      level: "ok",
      text: model
        ? `Agents have an API key or a local model: ${model.id}, at ${model.baseUrl}.`
        : "Agents have an API key.",
    };
  else if (!runner) yield { level: "warning", text: `Agents have no API key. Fix: ${keyAdvice}.\n${runnerAdvice}` };
  else if (runner.path) yield { level: "ok", text: `Agents run on your ${runner.name}, at ${runner.path}.` };
  else
    yield {
      level: "error",
      text: `Agents are to run on ${runner.name}, which was not found. Fix: install it, then ${reinstall} --runner ${runner.name}`,
    };
}
