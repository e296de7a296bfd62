import { makeDataFolder, optionVariables, pluginEnvironment } from "../library/plugin-values.ts";
import type { ConfiguredServer } from "./configured.ts";
import { Connection } from "./connection.ts";
import { parseServerConfig } from "./server-config.ts";
import type { ConnectOptions } from "./sessions.ts";

/** Connects to a configured server. `warn` is told of what is wrong and does not stop it. */
export async function startServer(
  { name, entry, plugin }: ConfiguredServer,
  options: ConnectOptions,
  warn: (text: string) => void,
): Promise<Connection> {
  // The server may be a Kitbag, which would run the hooks once more.
  const env = { ...options.env, ...pluginEnvironment(plugin), KITBAG_HOOKED: "1" };
  const config = parseServerConfig(entry, { ...env, ...optionVariables(plugin) }, (text) =>
    warn(`The MCP server ${name} may not work. ${text}`),
  );
  makeDataFolder(plugin);
  const connection = await Connection.open(name, config, { ...options, env });
  for (const problem of connection.problems) warn(problem);
  return connection;
}
