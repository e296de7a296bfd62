import type { Agent, Invocable } from "./entry.ts";
import type { Namespace } from "./namespace.ts";

/** A command that is for a subagent runs in it. One for an agent that the person talks to gets that agent's bounds. */
export function joinCommandsToAgents(commands: Invocable[], agents: Namespace<Agent>): void {
  for (const command of commands) {
    if (!command.forAgent) continue;
    const wanted = command.forAgent.slice(command.forAgent.lastIndexOf("/") + 1).toLowerCase();
    const isIt = ({ guest, ownName, shortNames }: Agent): boolean =>
      guest === command.guest && [ownName, ...shortNames].some((name) => name.toLowerCase() === wanted);
    const agent = agents.entries.find(isIt) ?? agents.find(command.forAgent);
    if (!agent) continue;
    if (command.fork || !(agent.isPrimary || command.staysInline)) command.fork = agent.name;
    else {
      const { tools, disallowedTools, limits, askTools } = agent;
      Object.assign(command, { tools: command.tools ?? tools, disallowedTools, limits, askTools });
    }
  }
}
