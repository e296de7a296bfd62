import { join } from "node:path";
import { KitbagError, messageOf } from "../../shared/errors.ts";
import { statOf } from "../../shared/files/paths.ts";
import { asList, asObject } from "../../shared/json.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { variablesOf } from "../../shared/library/entry-policy.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { parseServerConfig, projectServerFile, readServerFile } from "../../shared/mcp/server-config.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import type { Job } from "./job.ts";
import type { Run } from "./run.ts";

/** Starts the servers in an agent's `mcpServers`. One that fails is a note on the run, and the rest go on. */
export async function connectServers(
  { catalog, agent, parent }: Job,
  run: Run,
  { cwd, env }: Policy,
): Promise<Connection[]> {
  const wanted = asList(agent.mcpServers).flatMap((item): [string, unknown][] =>
    typeof item === "string" ? item.split(",").map((name) => [name.trim(), undefined]) : Object.entries(asObject(item)),
  );
  const opened = wanted.map(async ([name, inline]) => {
    try {
      if (parent) throw new KitbagError("An agent that works for another has only its parent's tools.");
      const config = parseServerConfig(
        inline ?? namedEntry(catalog, name),
        { ...env, ...variablesOf(catalog, agent) },
        (text) => run.note(`The MCP server ${name} may not work. ${text}`),
      );
      const { Connection } = await import("../../shared/mcp/connection.ts");
      const fixedEnv = { KITBAG_AGENT_DEPTH: env.KITBAG_AGENT_DEPTH ?? "" };
      const connection = await Connection.open(name, config, { cwd, env, fixedEnv, signal: run.signal });
      for (const problem of connection.problems) run.note(problem);
      return [connection];
    } catch (error) {
      run.note(`The MCP server ${name} did not start. ${messageOf(error)}`);
      return [];
    }
  });
  return (await Promise.all(opened)).flat();
}

function namedEntry(catalog: Catalog, name: string): unknown {
  const files = [catalog.trusted && projectServerFile(catalog), join(catalog.settings.home, ".claude.json")];
  for (const file of files) {
    const entry = file && statOf(file) ? readServerFile(file)[name] : undefined;
    if (entry) return entry;
  }
  throw new KitbagError(
    "It is in neither a trusted project's .mcp.json nor ~/.claude.json. Add it there, or define it in the agent.",
  );
}
