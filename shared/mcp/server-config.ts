import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { readText } from "../base/files/read.ts";
import { asObject, isObject, type JsonObject } from "../base/json.ts";
import { parseJsonc } from "../base/jsonc.ts";
import { LIMITS } from "../base/limits.ts";
import { type Environment, variableIn } from "../base/process/environment.ts";

const strings = z.record(z.string(), z.coerce.string());
const ServerConfig = z.union([
  z.object({
    command: z.string().min(1),
    args: z.array(z.coerce.string()).default([]),
    env: strings.default({}),
    cwd: z.string().optional(),
  }),
  z.object({ url: z.url(), type: z.string().optional(), headers: strings.default({}) }),
]);
export type ServerConfig = z.infer<typeof ServerConfig>;
export type ProgramConfig = Extract<ServerConfig, { command: string }>;

/**
 * One server's entry, with `${NAME}` and `${NAME:-default}` filled in. A variable that is not set would change what is
 * started or reached, so that is an error. In `env` it may be an optional setting, and `warn` is told.
 */
export function parseServerConfig(
  entry: unknown,
  env: Environment,
  warn: (text: string) => void = () => {},
): ServerConfig {
  const filled = (part: unknown, onUnset: (text: string) => void): JsonObject => {
    const lookUp = (_: string, name: string, fallback?: string): string => {
      const value = variableIn(env, name);
      const fix = name.startsWith("user_config.")
        ? "Set it under pluginConfigs in your settings"
        : `Set it, or write \${${name}:-default}`;
      if (value === undefined && fallback === undefined)
        onUnset(`Its entry uses \${${name}}, which is not set. ${fix}.`);
      return value || (fallback ?? "");
    };
    const fill = (_: string, value: unknown): unknown =>
      typeof value === "string"
        ? value.replace(/\$\{(?:env:)?(user_config\.[\w-]+|\w+)(?::-([^}]{0,999}))?\}/g, lookUp)
        : (value ?? undefined);
    return JSON.parse(JSON.stringify(asObject(part)), fill);
  };
  const { env: own, httpUrl, serverUrl, ...rest } = asObject(entry);
  const refuse = (text: string): never => {
    throw new KitbagError(text);
  };
  const { data } = ServerConfig.safeParse({
    ...filled({ url: httpUrl ?? serverUrl, ...rest }, refuse),
    env: filled(own, warn),
  });
  if (!data)
    throw new KitbagError("Its entry is not valid. Give it a `command`, with any `args` as a list, or a `url`.");
  return data;
}

/** The entries of a file such as `.mcp.json`, by name. */
export function readServerFile(path: string): JsonObject {
  const { value: file, fault } = parseJsonc(readText(path, LIMITS.settingsFile));
  if (fault || !isObject(file)) throw new KitbagError(`${path}: The file is not a valid JSON object. Mend it.`);
  return asObject(file.mcpServers ?? file.servers ?? file);
}
