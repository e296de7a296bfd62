import { messageOf } from "../../shared/base/errors.ts";
import { asString, parseObject } from "../../shared/base/json.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { configuredServers } from "../../shared/mcp/configured.ts";
import { Connection } from "../../shared/mcp/connection.ts";
import type { ServerConfig } from "../../shared/mcp/server-config.ts";
import type { ConnectOptions } from "../../shared/mcp/sessions.ts";
import { startServer } from "../../shared/mcp/start-server.ts";
import { KITBAG } from "../../shared/permissions/known-tools.ts";
import type { PersonAtTerminal } from "./questions.ts";
import type { Screen } from "./screen.ts";

/** Kitbag's own server, and the others that the person has configured. */
export interface Servers {
  kitbag: Connection;
  others: Connection[];
  /** Why a server is not connected, by its name. */
  failures: Map<string, string>;
}

export interface ServerOptions extends Pick<ConnectOptions, "transport"> {
  kitbag: ServerConfig;
  files: string[];
  screen: Screen;
  person?: PersonAtTerminal;
}

export async function connectServers(
  catalog: Catalog,
  { kitbag, transport, files, screen, person }: ServerOptions,
): Promise<Servers> {
  const { cwd, env } = basePolicy(catalog);
  const configured = configuredServers(catalog, files, (text, isError) => screen.line(text, isError ? "red" : "dim"));
  const failures = new Map<string, string>();
  const others: Connection[] = [];
  const fail = (name: string, why: string): void => {
    failures.set(name, why);
    screen.line(`The MCP server ${name} is not available. ${why}`, "red");
  };
  const onClose = (name: string) => (): void => {
    const at = others.findIndex((other) => other.name === name);
    if (at !== -1) others.splice(at, 1);
    fail(name, "It has stopped.");
  };
  const onStderr = (text: string): void => {
    for (const line of text.split("\n").filter(Boolean))
      screen.line(asString(parseObject(line)?.msg) ?? line, "yellow");
  };
  const own = Connection.open(KITBAG, kitbag, {
    cwd,
    env: {},
    transport,
    onStderr,
    onElicit: person?.onElicit,
    onClose: onClose(KITBAG),
  });
  const opened = configured.map(async (server) => {
    const { name } = server;
    try {
      return [await startServer(server, { cwd, env, onClose: onClose(name) }, (text) => screen.line(text, "yellow"))];
    } catch (error) {
      fail(name, messageOf(error));
      return [];
    }
  });
  const [connection, ...rest] = await Promise.all([own, ...opened]);
  others.push(...rest.flat());
  return { kitbag: connection, others, failures };
}
