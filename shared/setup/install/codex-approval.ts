import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { asList, asObject, type JsonObject, parseObject } from "../../base/json.ts";
import { killGroup, spawnGroup } from "../../base/process/groups.ts";
import { findProgram } from "../../base/process/programs.ts";
import { VERSION } from "../../base/version.ts";
import { bridgeLineIn } from "../../hosts/bridge-line.ts";
import type { Host } from "../../hosts/host.ts";
import { type Settings, workingFolder } from "../../settings/settings.ts";
import { ConfigFile } from "./config-file.ts";

const ANSWER_MS = 10_000;

/** The events at which Codex would skip the bridge. Only Codex can tell that an approval is out of date, so it is asked. */
export async function unapprovedHooks(host: Host, path: string, settings: Settings): Promise<string[]> {
  const program = findProgram("codex", settings.env);
  const listed = program ? await askCodex(program, settings) : [];
  const ours = listed.filter(({ command }) => bridgeLineIn(String(command)));
  if (ours.length > 0)
    return ours
      .filter(({ trustStatus, enabled }) => !/^(?:trusted|managed)$/.test(String(trustStatus)) || enabled === false)
      .map(({ eventName }) => String(eventName));
  const approved = Object.keys(asObject(asObject(ConfigFile.peek(host.userFile(settings), host)?.value.hooks).state));
  const events = Object.keys(ConfigFile.peek(path, host)?.share.hooks ?? {});
  return events.filter(
    (event) => !approved.some((key) => key.replaceAll("_", "").toLowerCase().includes(`:${event.toLowerCase()}:`)),
  );
}

async function askCodex(program: string, settings: Settings): Promise<JsonObject[]> {
  const child = spawnGroup(program, ["app-server"], {
    cwd: settings.home,
    env: settings.env,
    stdio: ["pipe", "pipe", "ignore"],
  });
  const timer = setTimeout(() => killGroup(child), ANSWER_MS);
  const send = (message: JsonObject): unknown => child.stdin?.write(`${JSON.stringify(message)}\n`);
  child.on("error", () => {}).stdin?.on("error", () => {});
  send({ id: 1, method: "initialize", params: { clientInfo: { name: "kitbag", version: VERSION } } });
  try {
    for await (const line of createInterface({ input: child.stdout as Readable })) {
      const { id, result } = parseObject(line) ?? {};
      if (id === 1) send({ id: 2, method: "hooks/list", params: { cwds: [workingFolder(settings)] } });
      if (id === 2)
        return asList(asObject(result).data).flatMap((folder) => asList(asObject(folder).hooks).map(asObject));
    }
    return [];
  } finally {
    clearTimeout(timer);
    killGroup(child);
  }
}
