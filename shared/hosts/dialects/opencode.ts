import { join } from "node:path";
import { flagIn, listIn, textIn, wordIn } from "../../base/frontmatter/fields.ts";
import { normaliseKey } from "../../base/frontmatter/keys.ts";
import { asList, asObject, asString, isObject, type JsonObject } from "../../base/json.ts";
import { dotConfig } from "../host.ts";
import type { Configured, Dialect, Translation } from "./dialect.ts";
import {
  commonFields,
  fromMarkdown,
  MARKDOWN,
  READ_ONLY,
  toolTable,
  translatedTools,
  type Written,
  withDocument,
  writtenIn,
} from "./translating.ts";

const TOOLS = toolTable({
  Read: "read",
  Grep: "grep",
  Glob: "glob list",
  "Write Edit": "write edit patch multiedit apply_patch",
  Bash: "bash",
  WebFetch: "webfetch",
  WebSearch: "websearch",
  TodoWrite: "todowrite",
  AskUserQuestion: "question",
  Agent: "task",
  Skill: "skill",
});
const EVERY_TOOL = [...new Set([...TOOLS.values()].flat()), "mcp__*"];
const EVERYTHING = /^[*/]+$/;

export const opencode: Dialect = {
  name: "opencode",
  folder: ".opencode",
  userFolders: (machine) =>
    [...new Set([machine.env.OPENCODE_CONFIG_DIR || [], join(dotConfig(machine), "opencode")].flat())].map(
      (folder) => ({ folder }),
    ),
  places: {
    command: [
      ["commands", MARKDOWN],
      ["command", MARKDOWN],
    ],
    agent: [
      ["agents", MARKDOWN],
      ["agent", MARKDOWN],
    ],
    skill: ["skills", "skill"],
  },
  userRules: ["AGENTS.md"],
  config: {
    files: ["opencode.json", "opencode.jsonc"],
    besideFolder: true,
    forAllAgents: ({ tools, permission }) => (tools || permission ? { tools, permission } : undefined),
    entriesIn: (config) =>
      (["command", "agent"] as const).flatMap((kind) =>
        Object.entries(asObject(config[kind])).map(([name, value]): Configured => {
          const definition = asObject(value);
          return {
            kind,
            name,
            definition,
            file: /^\{file:([^}]+)\}$/.exec(asString(definition.prompt ?? definition.template) ?? "")?.[1],
          };
        }),
      ),
  },
  translate({ kind, text, definition = {} }) {
    const translate = (fields: JsonObject): Omit<Translation, "document"> | undefined => {
      const written = writtenIn({ ...definition, ...fields });
      if (flagIn(written("disable"))) return undefined;
      return kind === "agent" ? agentOf(written, permissionMaps(definition, writtenIn(fields))) : commandOf(written);
    };
    if (text !== undefined) return fromMarkdown(text, (_, { fields }) => translate(fields));
    // With no text, it only adjusts one of OpenCode's own.
    const body = asString(definition.prompt ?? definition.template);
    return body
      ? withDocument({ fields: {}, frontmatter: "", frontmatterLine: 1, body, bodyLine: 1 }, translate({}))
      : undefined;
  },
};

function commandOf(written: Written): Omit<Translation, "document"> {
  const [agent, subtask] = [textIn(written("agent")), flagIn(written("subtask"))];
  const isOwn = /^(?:build|plan|general|explore)$/.test(agent ?? "build");
  const forks = subtask ?? (agent === "general" || agent === "explore");
  const allowedTools = agent === "plan" || agent === "explore" ? READ_ONLY : undefined;
  return {
    fields: { ...commonFields(written), argumentBase: 1, allowedTools, context: forks ? "fork" : undefined },
    extras: { forAgent: isOwn ? undefined : agent, staysInline: subtask === false },
  };
}

function toolsNamed(name: string): string[] {
  const server = /^([\w-]+?)_?\*$/.exec(name)?.[1];
  return (
    TOOLS.get(normaliseKey(name)) ??
    (server ? [`mcp__${server}*`] : /^\w[\w-]*_\w/.test(name) ? [`mcp__${name.replace("_", "__")}`] : [])
  );
}

/** An agent's maps of tools to verdicts. Its file overrides its part of the config, and both override the config's top. */
function permissionMaps({ inherited, ...configured }: JsonObject, written: Written): JsonObject[] {
  const over = (lower: unknown, higher: unknown): JsonObject => {
    const [below = {}, above = {}] = [lower, higher].map((map) =>
      typeof map === "string" ? { "*": map } : asObject(map),
    );
    const changed = Object.entries(above).map(([key, value]) => [
      key,
      key in below && isObject(value) ? over(below[key], value) : value,
    ]);
    return Object.fromEntries([...Object.entries(below).filter(([key]) => !(key in above)), ...changed]);
  };
  const tops = asList(inherited).length > 0 ? asList(inherited).map(asObject) : [{}];
  // OpenCode passes over `permissions`, but whoever wrote it meant the denials.
  return ["tools", "permission", "permissions"].flatMap((key) => {
    const own = key === "tools" && !isObject(written(key)) ? undefined : written(key);
    return tops.map((top) => over(top[key], over(key === "tools" ? asObject(configured[key]) : configured[key], own)));
  });
}

/** A word that is none of the three is taken for `ask`. */
function verdictOf(value: unknown): "allow" | "ask" | "deny" | undefined {
  if (value === undefined || value === null) return undefined;
  const word = flagIn(value) === undefined ? wordIn(value) : flagIn(value) ? "allow" : "deny";
  return word === "allow" || word === "deny" ? word : "ask";
}

/** There the last match wins, and here a denial does. So each tool's patterns are read from the last catch-all on. */
function agentOf(written: Written, maps: JsonObject[]): Omit<Translation, "document"> {
  const [denied, asked, limits]: [string[], string[], string[]] = [[], [], []];
  let listed = isObject(written("tools")) ? undefined : translatedTools(listIn(written("tools")), toolsNamed);
  for (const map of maps) {
    const entries = Object.entries(map);
    const closed = entries.findLastIndex(
      ([name, value]) => name === "*" && !isObject(value) && verdictOf(value) === "deny",
    );
    const open = entries.slice(closed + 1).flatMap(([name]) => (name === "*" ? [] : toolsNamed(name)));
    if (closed !== -1) listed = open.filter((tool) => listed?.includes(tool) ?? true);
    for (const [at, [name, value]] of entries.entries()) {
      if (at <= closed || /^(?:external_directory|doom_loop)$/.test(name)) continue;
      const overridden = entries
        .slice(at + 1)
        .flatMap(([later, said]) =>
          !isObject(said) || Object.keys(said).some((key) => EVERYTHING.test(key)) ? toolsNamed(later) : [],
        );
      const tools = name === "*" ? EVERY_TOOL.filter((tool) => !overridden.includes(tool)) : toolsNamed(name);
      const patterns = Object.entries(isObject(value) ? value : { "*": value });
      const all = patterns.findLastIndex(([pattern]) => EVERYTHING.test(pattern));
      const rulesThat = (test: (verdict: string | undefined) => boolean): string[] =>
        patterns
          .slice(all + 1)
          .flatMap(([pattern, said]) => (test(verdictOf(said)) ? tools.map((tool) => `${tool}(${pattern})`) : []));
      const [usual, exceptions] = [verdictOf(patterns[all]?.[1]), rulesThat((verdict) => verdict !== "deny")];
      denied.push(
        ...rulesThat((verdict) => verdict === "deny"),
        ...(usual === "deny" && exceptions.length === 0 ? tools : []),
      );
      // An exception to "ask" cannot be said here, so the whole tool asks.
      asked.push(...rulesThat((verdict) => verdict === "ask"), ...(usual === "ask" ? tools : []));
      if (usual === "deny") limits.push(...exceptions);
    }
  }
  const maxTurns = written("steps") ?? written("maxSteps");
  return {
    fields: {
      ...commonFields(written),
      name: written("name"),
      maxTurns,
      tools: listed,
      disallowedTools: [...new Set(denied)],
    },
    extras: { limits, askTools: asked, isPrimary: wordIn(written("mode")) !== "subagent" },
  };
}
