import { PassThrough, type Readable, type Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server, ServerNotifier } from "@modelcontextprotocol/server";
import { StdioServerTransport, serveStdio } from "@modelcontextprotocol/server/stdio";
import { messageOf } from "../shared/base/errors.ts";
import { parseObject } from "../shared/base/json.ts";
import { LIMITS } from "../shared/base/limits.ts";
import { log } from "../shared/base/log.ts";
import { readLines } from "../shared/mcp/lines.ts";
import type { Kit } from "../shared/memory/kit.ts";
import { type Connection, createConnection } from "./server.ts";
import type { Service } from "./service.ts";

/** The watcher starts after the first reply, or after this long if no request comes. */
const WATCH_AFTER_MS = 250;
const REPLY_MS = 20;
/** How long requests in flight get to finish once the host has closed stdin. */
const LAST_REPLIES_MS = 500;

/** Serves until the host leaves. */
export async function serveOverStdio(service: Service, source: Readable, output: Writable): Promise<void> {
  let connection: (Connection & { era: string }) | undefined;
  const send = (notify: (server: Server) => Promise<void>): void => {
    if (connection)
      notify(connection.server).catch((error) => log.debug(`A notification was not sent: ${messageOf(error)}`));
  };
  const notifier: ServerNotifier = {
    promptsChanged: () => send((server) => server.sendPromptListChanged()),
    resourcesChanged: () => send((server) => server.sendResourceListChanged()),
    toolsChanged: () => send((server) => server.sendToolListChanged()),
    resourceUpdated: (uri) => {
      if (connection?.era === "modern" || connection?.subscriptions.has(uri))
        send((server) => server.sendResourceUpdated({ uri }));
    },
  };
  let watched: Kit | undefined;
  const startWatching = (): void => {
    const { kit } = service;
    if (watched === kit) return;
    watched = kit;
    const watch = async (): Promise<void> => (await import("./changes.ts")).watchForChanges(service, notifier);
    // A long reply takes many turns of the event loop to write. The empty write ends after it.
    setTimeout(() => output.write("", watch), REPLY_MS);
  };
  service.onMove = async (before) => {
    startWatching();
    const { kit } = service;
    (await import("./changes.ts")).projectChanged(before, kit, notifier);
  };

  // The SDK gives up on a connection at an oversize message, and drops requests in flight when its input ends.
  // It is shown neither, so that `echo REQUEST | kitbag serve` gets its reply.
  const input = new PassThrough();
  const transport = new StdioServerTransport(input, output);
  readLines(
    source,
    LIMITS.message,
    (line) => input.write(withoutNullParams(line)),
    (dropped) => output.write(`${JSON.stringify({ jsonrpc: "2.0", ...dropped })}\n`),
  );
  serveStdio(
    ({ era }) => {
      connection = { ...createConnection(service, startWatching), era };
      return connection.server;
    },
    { transport, onerror: (error) => log.warn(error.message) },
  );
  const timer = setTimeout(startWatching, WATCH_AFTER_MS).unref();

  await new Promise((resolve) => source.once("end", resolve).once("error", resolve));
  clearTimeout(timer);
  for (let waited = 0; waited < LAST_REPLIES_MS && (waited === 0 || service.busy > 0); waited += 20) await sleep(20);
}

/** Zed sends `"params": null` for none, which the SDK refuses. */
function withoutNullParams(line: Buffer): Buffer | string {
  const message = line.length < 1000 && line.includes("null") ? parseObject(line.toString()) : undefined;
  return message?.params === null ? `${JSON.stringify({ ...message, params: undefined })}\n` : line;
}
