import { KitbagError, messageOf } from "../../shared/base/errors.ts";
import { asList, asObject } from "../../shared/base/json.ts";
import { rulesOf, variablesOf } from "../../shared/library/entry-policy.ts";
import { allowsServer } from "../../shared/library/restrictions.ts";
import {
  type ConfiguredServer,
  configuredServers,
  notAllowed,
  personalServer,
  pluginServerName,
} from "../../shared/mcp/configured.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { mcpToolName } from "../../shared/permissions/known-tools.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { namesTool, type Rule } from "../../shared/permissions/rule.ts";
import type { Job } from "./job.ts";
import type { Run } from "./run.ts";

/** Starts an agent's servers. One that fails is a note on the run, and the rest go on. */
export async function connectServers(job: Job, run: Run, policy: Policy): Promise<Connection[]> {
  const { catalog, agent, parent } = job;
  const env = { ...policy.env, ...variablesOf(catalog, agent, policy) };
  const options = {
    cwd: policy.cwd,
    env,
    fixedEnv: { KITBAG_AGENT_DEPTH: policy.env.KITBAG_AGENT_DEPTH ?? "" },
    signal: run.signal,
  };
  const opened = [...wantedServers(job, run, policy)].map(async ([name, server]) => {
    try {
      if (parent) throw new KitbagError("An agent that works for another has only its parent's tools.");
      if (!server) {
        throw new KitbagError(
          "It is turned off, or in neither a plugin, a trusted project's .mcp.json nor ~/.claude.json. Add it there, or define it in the agent.",
        );
      }
      if (!allowsServer(catalog.config.restrictions, name, server.entry)) throw new KitbagError(notAllowed(name));
      const { startServer } = await import("../../shared/mcp/start-server.ts");
      return [await startServer(server, options, (text) => run.note(text))];
    } catch (error) {
      run.note(`The MCP server ${name} did not start. ${messageOf(error)}`);
      return [];
    }
  });
  return (await Promise.all(opened)).flat();
}

/** Those in its `mcpServers` and those whose tools it names. In a chat, one with no tool list has all of the chat's. */
function wantedServers(
  { catalog, agent, skill, parent, caller }: Job,
  run: Run,
  { deny }: Policy,
): Map<string, ConfiguredServer | undefined> {
  const named = [agent, ...(skill ? [skill] : [])].flatMap((entry) => rulesOf(catalog, entry, entry.tools));
  const needsAny = !parent && (caller || agent.mcpServers || named.some(({ tool }) => tool.startsWith("mcp__")));
  const known = needsAny
    ? configuredServers(catalog, caller?.serverFiles ?? [], (text) => caller || run.note(text))
    : [];
  const isWanted = ({ name }: ConfiguredServer): boolean => {
    const prefix = mcpToolName(name, "");
    const namesAll = (rule: Rule): boolean => namesTool(rule, prefix);
    if (deny.some(namesAll)) return false;
    return (
      (caller !== undefined && !agent.tools) || named.some((rule) => namesAll(rule) || rule.tool.startsWith(prefix))
    );
  };
  const find = (name: string): ConfiguredServer | undefined =>
    known.find((server) => server.name === pluginServerName(name)) ?? personalServer(catalog.settings, name);
  const own = asList(agent.mcpServers).flatMap((item): [string, unknown][] =>
    typeof item === "string" ? item.split(",").map((name) => [name.trim(), undefined]) : Object.entries(asObject(item)),
  );
  return new Map([
    ...known.filter(isWanted).map((server) => [server.name, server] as const),
    ...own.map(
      ([name, entry]) =>
        [pluginServerName(name), entry ? { name, entry, plugin: agent.source.plugin } : find(name)] as const,
    ),
  ]);
}
