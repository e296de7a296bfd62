import { isAbsolute } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { statOf } from "../../base/files/paths.ts";
import { isRemotePath } from "../../base/files/spelling.ts";
import { asString, parseObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { kitbag } from "../../base/own-command.ts";
import type { Environment } from "../../base/process/environment.ts";
import { runProgram } from "../../base/process/run.ts";
import { oneLine } from "../../base/text/lines.ts";
import { bridgeFiles, PROBE, registeredIn } from "../../hosts/bridge.ts";
import type { BridgeLine } from "../../hosts/bridge-line.ts";
import type { Host } from "../../hosts/host.ts";
import { openLibrary } from "../../library/catalog.ts";
import { type Settings, workingFolder } from "../../settings/settings.ts";
import { unapprovedHooks } from "./codex-approval.ts";
import { ConfigFile } from "./config-file.ts";
import type { Finding } from "./diagnosis.ts";

/** Whether the person's hooks and memories reach the host's own turns. The registered line is sent a real event. */
export async function diagnoseBridge(host: Host, settings: Settings, shell: Environment): Promise<Finding[]> {
  const { bridge, name, title } = host;
  if (!bridge) return [];
  const path = bridgeFiles(bridge, settings).find(registeredIn);
  const line = path && registeredIn(path);
  const isLocal = path !== undefined && path !== bridge.file(settings);
  const fix = `Fix: ${kitbag("install")} ${name}${isLocal ? " --project" : ""}`;
  if (!line) return [{ level: "warning", text: `Your hooks and memories do not reach ${title}'s own turns. ${fix}` }];
  const error = (text: string): Finding[] => [{ level: "error", text }];
  if ("item" in bridge.registration && !ConfigFile.peek(path, host))
    return error(`${path} does not parse, so its hooks do not run. Fix: mend it.`);
  const gone = line.programs.find((program) => isAbsolute(program) && !isRemotePath(program) && !statOf(program));
  if (gone) return error(`The bridge in ${path} starts ${gone}, which is gone, so no hook runs. ${fix}`);

  // An untrusted project could have written any program into its own file.
  const mayRun = !isLocal || openLibrary(settings, []).current.trusted;
  const findings = [
    ...trustFindings(`The bridge in ${path}`, line.flags, fix),
    ...(mayRun ? await probe(host, line, settings, shell, fix) : []),
  ];
  const unapproved = bridge.needsApproval ? await unapprovedHooks(host, path, settings) : [];
  if (unapproved.length > 0) {
    const text = `These hooks of Kitbag are not approved: ${unapproved.join(", ")}. Fix: ${bridge.consent}`;
    findings.push({ level: "warning", text });
  }
  const tried = mayRun ? "" : "\nIt was not tried, because the project is untrusted.";
  const text = `The bridge for your hooks and memories is in ${path}.${tried}`;
  return findings.length > 0 ? findings : [{ level: "ok", text }];
}

/** Earlier releases stored `--trust`. */
export function trustFindings(what: string, words: string[], fix: string): Finding[] {
  if (!words.includes("--trust") || words.includes("--project")) return [];
  return [{ level: "error", text: `${what} has --trust, so it trusts every project that you open. ${fix}` }];
}

async function probe(
  host: Host,
  line: BridgeLine,
  settings: Settings,
  shell: Environment,
  fix: string,
): Promise<Finding[]> {
  const [event, tool] = [host.bridge?.events.PreToolUse, "kitbag_doctor"];
  // OpenCode's plugin has names of its own for the same things.
  const payload = { hook_event_name: event, tool_name: tool, tool_input: {}, event, input: { tool } };
  const [program = "", ...args] = [...line.programs, "hook", line.host, ...line.flags];
  const { stdout, stderr } = await runProgram(program, args, {
    cwd: workingFolder(settings),
    env: { ...shell, [PROBE.variable]: "1" },
    input: JSON.stringify(payload),
    keep: LIMITS.file,
    timeoutMs: 30_000,
  }).catch((failure) => ({ stdout: "", stderr: messageOf(failure) }));
  const reply = parseObject(stdout) ?? {};
  const lines = asString(reply.systemMessage ?? reply.user_message ?? reply.notice)?.split("\n") ?? [];
  if (lines[0] === PROBE.answer)
    return lines.slice(1).map((text) => ({ level: "error", text: `The bridge says: ${text}` }));
  const cause = oneLine(lines.join(" ") || stderr, 300);
  return [
    { level: "error", text: `The bridge did not answer a test event, so no hook or deny rule runs. ${cause} ${fix}` },
  ];
}
