import { asObject, asString, type JsonObject } from "../base/json.ts";
import { oneLine, paragraphs } from "../base/text/lines.ts";
import { DEFAULT_AGENT } from "../library/definition.ts";

/** How Claude Code writes a call of a tool that has another name and other fields here. */
interface CallForm {
  name: string;
  /** Input in either form, as the tool takes it. Where both are given, Kitbag's own field wins. */
  read(given: JsonObject): JsonObject;
  write(input: JsonObject): JsonObject;
  response(input: JsonObject, output: { text: string; data?: JsonObject }): JsonObject;
}

const SKILL_FORM: CallForm = {
  name: "Skill",
  read({ skill, command, ...own }) {
    // The older SlashCommand tool took the whole line.
    const [, name, args] = /^\s*\/?(\S+)\s*(.+)?$/s.exec(asString(skill ?? command) ?? "") ?? [];
    return present({ ...own, name: own.name ?? name, args: own.args ?? args });
  },
  write: ({ name, args, file }) => ({ skill: name, args, file }),
  response: ({ name }) => ({ success: true, commandName: name }),
};

const AGENT_FORM: CallForm = {
  name: "Agent",
  read: ({ subagent_type, prompt, run_in_background, team_name, context, ...own }) =>
    present({
      ...own,
      agent_name:
        own.agent_name ?? subagent_type ?? (prompt && !mayNameAgent({ team_name, ...own }) ? DEFAULT_AGENT : undefined),
      team: own.team ?? team_name,
      task: own.task ?? prompt,
      context: context && typeof context === "object" ? JSON.stringify(context, null, 2) : context,
      background: own.background ?? run_in_background,
    }),
  write: (input) => ({
    description: input.description ?? oneLine(promptOf(input).slice(0, 200), 50),
    prompt: promptOf(input),
    subagent_type: input.agent_name,
    model: input.model,
    run_in_background: input.background,
    team_name: input.team,
    name: input.name,
    runner: input.runner,
  }),
  response(input, { text, data = {} }) {
    const { agent, duration_ms, tokens } = asObject(data.metadata);
    return {
      status: data.status === "running" ? "async_launched" : data.status,
      prompt: promptOf(input),
      agentId: data.id,
      agentType: agent,
      content: [{ type: "text", text: data.summary || text }],
      totalDurationMs: duration_ms,
      totalTokens: Object.values(asObject(tokens)).reduce((sum: number, part) => sum + Number(part), 0),
    };
  },
};

/** By Kitbag's name for the tool. */
export const CALL_FORMS = new Map([
  ["use_skill", SKILL_FORM],
  ["spawn_agent", AGENT_FORM],
]);

/** A tool's input in its own form. */
export function ownForm(tool: string, given: JsonObject): JsonObject {
  // TaskOutput and TaskStop have one field for the id.
  if (tool === "BashOutput" || tool === "KillShell")
    return given.task_id ? { bash_id: given.task_id, shell_id: given.task_id, block: true, ...given } : given;
  return CALL_FORMS.get(tool)?.read(given) ?? given;
}

/** The default agent has every tool, so it must not stand in for one that was named in another field. */
function mayNameAgent({ team, team_name, ...input }: JsonObject): boolean {
  return Object.keys(input).some(
    (key) => input[key] && (/agent|^(?:type|role|persona)$/i.test(key) || (key === "name" && !team && !team_name)),
  );
}

function promptOf({ task, context }: JsonObject): string {
  return paragraphs(asString(task), asString(context));
}

function present(fields: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}
