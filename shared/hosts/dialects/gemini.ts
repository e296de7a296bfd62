import { join } from "node:path";
import { listIn, wordIn } from "../../base/frontmatter/fields.ts";
import { normaliseKey } from "../../base/frontmatter/keys.ts";
import { asObject, asStrings } from "../../base/json.ts";
import { canonicalTool, TOOL_NAMES } from "../../permissions/known-tools.ts";
import type { Dialect, Syntax } from "./dialect.ts";
import {
  commonFields,
  fromMarkdown,
  fromToml,
  MARKDOWN,
  refusal,
  toolTable,
  translatedTools,
  writtenIn,
} from "./translating.ts";

const TOOLS = toolTable({
  Read: "read_file read_many_files",
  Grep: "grep_search search_file_content",
  Glob: "glob list_directory",
  Write: "write_file",
  Edit: "replace",
  Bash: "run_shell_command",
  WebFetch: "web_fetch",
  WebSearch: "google_web_search",
  TodoWrite: "write_todos",
  AskUserQuestion: "ask_user",
  Skill: "activate_skill",
});

const SYNTAX: Syntax = {
  placeholder: /\{\{(?<all>args)\}\}|\$\{(?<variable>extensionPath)\}/g,
  mention: /@\{((?:[^{}\n]|\{\{args\}\}){1,500})\}/dg,
  opensFolders: true,
  shell(body) {
    const spans = [];
    let [start, depth] = [0, 0];
    for (const { 0: mark, index } of body.matchAll(/!?\{|\}/g)) {
      if (depth === 0 && mark !== "!{") continue;
      if (depth === 0) start = index;
      depth += mark === "}" ? -1 : 1;
      if (depth === 0) spans.push({ start, end: index + 1, script: { start: start + 2, end: index } });
    }
    return spans;
  },
};

export const gemini: Dialect = {
  name: "gemini",
  switches: {
    files: ["settings.json"],
    offIn: ({ skills, agents }) => [
      ...asStrings(asObject(skills).disabled).map((name) => ({ kind: "skill", name })),
      ...Object.entries(asObject(asObject(agents).overrides)).flatMap(([name, own]) =>
        asObject(own).enabled === false ? { kind: "agent", name } : [],
      ),
    ],
  },
  folder: ".gemini",
  userFolders: ({ home, env }) => [{ folder: join(env.GEMINI_CLI_HOME || home, ".gemini") }],
  places: { command: [["commands", /\.toml$/i]], agent: [["agents", MARKDOWN]], skill: ["skills"] },
  projectRules: ["GEMINI.md"],
  userRules: ["GEMINI.md"],
  telling: { command: /\.toml$/i },
  translate({ kind, text = "" }) {
    if (kind === "command") {
      const document = fromToml(text, "prompt");
      if (document.refusal) return document;
      if (document.body.trim() === "") return refusal("The command has no prompt.", 'Add prompt = "…".');
      return { document, fields: commonFields(writtenIn(document.fields)), extras: { syntax: SYNTAX } };
    }
    return fromMarkdown(text, (written) => {
      if (wordIn(written("kind")) === "remote") return undefined;
      const own = { name: written("name"), maxTurns: written("max_turns"), mcpServers: written("mcpServers") };
      return { fields: { ...commonFields(written), ...own, tools: translatedTools(listIn(written("tools")), toolOf) } };
    });
  },
};

function toolOf(written: string): string[] | undefined {
  const [, name = "", prefix] = /^([^(]*)(?:\((.+)\))?$/s.exec(written) ?? [];
  const [, server, tool] = /^mcp_([^_*]+)_(.+)$/.exec(name) ?? /^([\w-]+?)__(.+)$/.exec(name) ?? [];
  if (name === "mcp_*") return ["mcp__*"];
  if (server) return [name.startsWith("mcp__") ? name : `mcp__${server}__${tool}`];
  const known = TOOLS.get(normaliseKey(name)) ?? TOOL_NAMES.filter((own) => own === canonicalTool(name));
  return known.map((own) => (prefix && own === "Bash" ? `Bash(${prefix.replace(/:\*$/, "")}:*)` : own));
}
