import { join } from "node:path";
import { commaListIn, flagIn, listIn, textIn } from "../../base/frontmatter/fields.ts";
import { normaliseKey } from "../../base/frontmatter/keys.ts";
import { asStrings } from "../../base/json.ts";
import { canonicalTool, TOOL_NAMES } from "../../permissions/known-tools.ts";
import { appData } from "../host.ts";
import type { Dialect, Syntax, Translation } from "./dialect.ts";
import {
  commonFields,
  fromMarkdown,
  READ_ONLY,
  ruleFor,
  toolTable,
  translatedTools,
  type Written,
} from "./translating.ts";

const [PROMPT, AGENT, RULE] = [/\.prompt\.md$/i, /\.(?:agent|chatmode)\.md$/i, /\.instructions\.md$/i];

const TOOLS = toolTable({
  Read: "read readFile view",
  "Read Grep Glob": "search codebase textSearch fileSearch usages listDirectory semantic_search grep_search list_dir",
  "Write Edit": "edit editFiles apply_patch",
  Write: "createFile create",
  Edit: "replace_string_in_file insert_edit_into_file",
  Bash: "execute shell runCommands runInTerminal terminalCommand terminal powershell",
  WebFetch: "web fetch fetch_webpage",
  TodoWrite: "todo todos",
  AskUserQuestion: "askQuestions",
  Agent: "agent runSubagent custom-agent",
});
/** Before a `/`, any other name is a server's. */
const SETS = /^(?:read|search|edit|execute|runCommands|runTasks|runNotebooks|web|vscode|agent|browser|todo)$/i;

const SYNTAX: Syntax = {
  placeholder: /\$\{(?:input:(?<name>[\w-]{1,64})(?:[:|][^{}\n]{0,300})?|(?<variable>workspaceFolder(?:Basename)?))\}/g,
  fillsOnlyName: true,
  mention: /#file:['"`]?([^\s'"`]{1,500})|\]\((?![a-z]+:|#)([^\s)#]{1,500})(?:#[^\s)]{0,200})?\)/dg,
  mentionsNeighbours: true,
};

export const copilot: Dialect = {
  name: "copilot",
  switches: {
    files: ["settings.json", "config.json"],
    offIn: ({ disabledSkills }) => asStrings(disabledSkills).map((name) => ({ kind: "skill", name })),
  },
  folder: ".github",
  userFolders: (machine) => [
    { folder: machine.env.COPILOT_HOME || join(machine.home, ".copilot") },
    {
      folder: join(appData(machine), "Code", "User", "prompts"),
      places: { command: [[".", PROMPT]], agent: [[".", AGENT]], rule: [[".", RULE]], skill: [] },
    },
  ],
  places: {
    command: [["prompts", PROMPT]],
    agent: [
      ["agents", /(?:\.agent|\.chatmode)?\.md$/i],
      ["chatmodes", AGENT],
    ],
    rule: [["instructions", RULE]],
    skill: ["skills"],
  },
  projectRules: [join(".github", "copilot-instructions.md")],
  userRules: ["copilot-instructions.md"],
  telling: { command: PROMPT, agent: AGENT, rule: RULE },
  hasFlatNames: true,
  translate: ({ kind, text = "" }) =>
    fromMarkdown(text, (written) => {
      if (kind !== "rule") return kind === "agent" ? agentOf(written) : promptOf(written);
      return ruleFor(written, commaListIn(written("applyTo"))?.includes("**") === true, written("applyTo"));
    }),
};

function toolsOf(written: Written): string[] | undefined {
  return translatedTools(listIn(written("tools")), (name) => {
    const [set = "", ...rest] = name.replace(/^#/, "").split("/");
    const tool = rest.pop() ?? "*";
    const known = (word: string): string[] | undefined =>
      TOOLS.get(normaliseKey(word)) ?? (TOOL_NAMES.includes(canonicalTool(word)) ? [canonicalTool(word)] : undefined);
    if (!name.includes("/") || SETS.test(set)) return known(tool === "*" ? set : tool);
    const server = `mcp__${(rest.at(-1) ?? set).replace(/[^\w-]/g, "_")}`;
    return [tool === "*" ? server : `${server}__${tool.replace(/[^\w-]/g, "_")}`];
  });
}

function promptOf(written: Written): Omit<Translation, "document"> {
  const [agent = "agent", tools] = [textIn(written("agent") ?? written("mode")), toolsOf(written)];
  const onlyReads = /^(?:ask|plan)$/i.test(agent);
  const reading = tools?.filter((tool) => [...READ_ONLY, "WebFetch"].includes(tool)) ?? READ_ONLY;
  return {
    fields: { ...commonFields(written), name: written("name"), allowedTools: onlyReads ? reading : tools },
    extras: { syntax: SYNTAX, forAgent: onlyReads || /^(?:agent|edit)$/i.test(agent) ? undefined : agent },
  };
}

function agentOf(written: Written): Omit<Translation, "document"> {
  const agents = commaListIn(written("agents"));
  const isLimited = agents !== undefined && !agents.includes("*");
  return {
    fields: {
      ...commonFields(written),
      name: written("name"),
      tools: toolsOf(written),
      disallowedTools: agents?.length === 0 ? ["Agent"] : undefined,
      disableModelInvocation: flagIn(written("infer")) === false || written("disable-model-invocation"),
      mcpServers: written("mcp-servers"),
    },
    extras: { limits: isLimited ? agents.map((name) => `Agent(${name})`) : undefined },
  };
}
