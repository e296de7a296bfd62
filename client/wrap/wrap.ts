import { once } from "node:events";
import { PassThrough, type Readable, type Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { KitbagError, messageOf } from "../../shared/base/errors.ts";
import { asObject, isObject } from "../../shared/base/json.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { log } from "../../shared/base/log.ts";
import { killGroup, spawnGroup } from "../../shared/base/process/groups.ts";
import { fireHooks } from "../../shared/gate/hook-scope.ts";
import { loadHostGate } from "../../shared/hooks/host-gate.ts";
import type { Host } from "../../shared/hosts/host.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import { readLines } from "../../shared/mcp/lines.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { type Envelope, Peer } from "./peer.ts";
import { HOOKED, HookProxy } from "./proxy.ts";

/** Once the host has left: how long requests get to finish, and then the server to exit by itself. */
const GRACE_MS = 750;

export interface WrapRequest {
  settings: Settings;
  name: string;
  host?: Host;
  command: string[];
  /** The host's environment for its server. */
  env: Record<string, string | undefined>;
  output: Writable;
}

/** Runs a server behind the hooks until it or the host ends. Returns the exit code. */
export async function wrap({
  settings,
  name,
  host: known,
  command: [program = "", ...args],
  env,
  output,
}: WrapRequest): Promise<number> {
  const child = spawnGroup(program, args, { env, stdio: ["pipe", "pipe", "inherit"] });
  const started = once(child, "spawn").catch((error) =>
    Promise.reject(new KitbagError(`${program} did not start: ${messageOf(error)}. Check the command after --.`)),
  );
  // Killing the group closes the pipe, even if a grandchild holds it.
  const ended = new Promise<string>((resolve) =>
    child.on("exit", () => killGroup(child)).on("close", (code, signal) => resolve(String(signal ?? code))),
  );
  const [stdin, stdout] = [child.stdin as Writable, child.stdout as Readable];
  // Node drains the pipe of a child that exits, so its first words need a listener before anything is awaited.
  const early = stdout.pipe(new PassThrough());
  const post = { where: `wrap ${name}`, host: known };
  const library = openLibrary(settings, []);
  const [gate] = await Promise.all([loadHostGate(library.current, post), started]);
  const [host, server] = [new Peer(output), new Peer(stdin.on("error", () => {}))];
  const proxy = new HookProxy(name, host, server, gate);
  library.onChange(async ({ after }) => {
    const fresh = await loadHostGate(after, post);
    if (library.current === after) proxy.gate = fresh;
  });
  void library.watch();

  listen(
    process.stdin,
    host,
    (message) => proxy.fromHost(message),
    (line) => stdin.write(line),
  );
  // A server that logs to stdout would break the host.
  listen(
    early,
    server,
    (message) => proxy.fromServer(message),
    (line) => process.stderr.write(line),
  );
  const status = await Promise.race([ended, once(process.stdin, "end").then(() => undefined)]);
  if (status === undefined) {
    for (const deadline = Date.now() + GRACE_MS; !proxy.isIdle && Date.now() < deadline; ) await sleep(10);
    stdin.end();
    await Promise.race([ended, sleep(GRACE_MS)]);
    return 0;
  }
  await sleep(10);
  const reason = `The server ${name} has exited (${status}). Restart it from the host.`;
  const isClean = status === "0" && proxy.isIdle;
  proxy.failAll(reason);
  if (isClean) return 0;
  log.error(reason);
  await fireHooks(proxy.gate, "on_error", { error: new Error(reason) });
  return Number(status) || 1;
}

function listen(
  stream: Readable,
  sender: Peer,
  onMessage: (message: Envelope) => void,
  onOther: (line: Buffer) => void,
): void {
  const onLine = (raw: Buffer): void => {
    const value = parse(raw);
    // A batch must not carry a call past the hooks.
    if (Array.isArray(value) && value.some((item) => HOOKED.has(asObject(item).method) || !asObject(item).method)) {
      for (const body of value.filter(isObject)) onMessage({ body });
    } else if (
      Array.isArray(value) ||
      (isObject(value) && (value.method !== undefined || "id" in value || "jsonrpc" in value))
    ) {
      onMessage({ body: asObject(value), raw });
    } else {
      onOther(raw);
    }
  };
  readLines(stream, LIMITS.peerMessage, onLine, (dropped) => {
    log.warn(dropped.error.message);
    const answer = { body: { jsonrpc: "2.0", ...dropped } };
    if (stream === process.stdin) sender.send(answer);
    else onMessage(answer);
  });
}

function parse(line: Buffer): unknown {
  try {
    return JSON.parse(line.toString());
  } catch {
    return undefined;
  }
}
