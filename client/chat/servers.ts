import { messageOf } from "../../shared/errors.ts";
import { asObject, asString, type JsonObject, parseObject } from "../../shared/json.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { Connection } from "../../shared/mcp/connection.ts";
import {
  parseServerConfig,
  projectServerFile,
  readServerFile,
  type ServerConfig,
} from "../../shared/mcp/server-config.ts";
import type { ConnectOptions } from "../../shared/mcp/sessions.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import type { Ask } from "./questions.ts";
import type { Screen } from "./screen.ts";

export const KITBAG = "kitbag";

/** Kitbag's own server, and the others that the person has configured. */
export interface Servers {
  kitbag: Connection;
  others: Connection[];
  /** Why a server is not connected, by its name. */
  failures: Map<string, string>;
}

export interface ServerOptions {
  kitbag: ServerConfig;
  files: string[];
  screen: Screen;
  ask?: Ask;
}

export async function connectServers(
  catalog: Catalog,
  { kitbag, files, screen, ask }: ServerOptions,
): Promise<Servers> {
  const { cwd, env } = basePolicy(catalog);
  const entries = Object.entries(configuredServers(catalog, files, screen));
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
    onStderr,
    onElicit: ask && elicitWith(ask),
    onClose: onClose(KITBAG),
  });
  const opened = entries.map(async ([name, entry]) => {
    try {
      const config = parseServerConfig(entry, env, (text) =>
        screen.line(`The MCP server ${name} may not work. ${text}`, "yellow"),
      );
      const connection = await Connection.open(name, config, { cwd, env, onClose: onClose(name) });
      for (const problem of connection.problems) screen.line(problem, "yellow");
      return [connection];
    } catch (error) {
      fail(name, messageOf(error));
      return [];
    }
  });
  const [connection, ...rest] = await Promise.all([own, ...opened]);
  others.push(...rest.flat());
  return { kitbag: connection, others, failures };
}

function configuredServers(catalog: Catalog, files: string[], screen: Screen): JsonObject {
  const project = projectServerFile(catalog);
  let fromProject: JsonObject = {};
  try {
    if (project && catalog.trusted) fromProject = readServerFile(project);
    else if (project)
      screen.line(`The servers in ${project} are off until you run: ${trustCommand(catalog.settings)}`, "dim");
  } catch (error) {
    screen.line(messageOf(error), "red");
  }
  // `kitbag install` puts Kitbag itself in these files, and the chat has its own.
  const { [KITBAG]: _, ...servers } = Object.assign(fromProject, ...files.map(readServerFile));
  return servers;
}

/** An agent's permission question, which arrives as a form whose only field is "always". */
function elicitWith(ask: Ask): ConnectOptions["onElicit"] {
  return async (request) => {
    const always =
      "requestedSchema" in request
        ? asString(asObject(request.requestedSchema.properties.always).description)
        : undefined;
    const approval = await ask(request.message, always);
    if (approval === "no") return { action: "decline" };
    const content: Record<string, boolean> = approval === "always" ? { always: true } : {};
    return { action: "accept", content };
  };
}
