import { join } from "node:path";
import { textIn } from "../../base/frontmatter/fields.ts";
import { asList, asObject, asString, isObject } from "../../base/json.ts";
import { parseEffort } from "../../settings/models.ts";
import type { Dialect, Places, Syntax } from "./dialect.ts";
import { commonFields, fromMarkdown, fromToml, MARKDOWN, READ_ONLY, writtenIn } from "./translating.ts";

const PLACES: Places = { agent: [["agents", /\.toml$/i]], skill: ["skills"] };
const SYNTAX: Syntax = {
  placeholder: /\$(?:\$|(?<all>ARGUMENTS)\b|(?<position>[1-9])(?!\d)|(?<name>[A-Z][A-Z\d_]{0,63}))/g,
};

export const codex: Dialect = {
  name: "codex",
  folder: ".codex",
  // Codex reads prompts from the user's folder alone.
  userFolders: ({ home, env }) => [
    { folder: env.CODEX_HOME || join(home, ".codex"), places: { ...PLACES, command: [["prompts", MARKDOWN]] } },
  ],
  places: PLACES,
  userRules: ["AGENTS.md"],
  telling: { agent: /\.toml$/i },
  switches: {
    files: ["config.toml"],
    offIn: ({ skills }) =>
      asList(asObject(skills).config)
        .map(asObject)
        .flatMap(({ enabled, name, path }) =>
          enabled === false ? { kind: "skill", name: asString(name), path: asString(path) } : [],
        ),
  },
  config: {
    files: ["config.toml"],
    entriesIn: ({ agents }) =>
      Object.entries(asObject(agents)).flatMap(([name, definition]) => {
        const file = asString(asObject(definition).config_file);
        return file && isObject(definition) ? { kind: "agent", name, file, definition: { name, ...definition } } : [];
      }),
  },
  translate({ kind, text = "", definition }) {
    if (kind !== "agent")
      return fromMarkdown(text, (written) => ({
        fields: { ...commonFields(written), argumentBase: 1 },
        extras: { syntax: SYNTAX },
      }));
    const document = fromToml(text, "developer_instructions");
    if (document.refusal) return document;
    const written = writtenIn({ ...definition, ...document.fields });
    const effort = textIn(written("model_reasoning_effort"));
    const onlyReads = /read.?only/i.test(`${written("sandbox_mode")} ${written("default_permissions")}`);
    const servers = Object.entries(asObject(written("mcp_servers"))).filter(
      ([, server]) => asObject(server).enabled !== false,
    );
    const fields = {
      ...commonFields(written),
      name: written("name"),
      effort: effort === "minimal" ? "low" : parseEffort(effort),
      tools: onlyReads ? READ_ONLY : undefined,
      disallowedTools: written("web_search") === "disabled" ? ["WebSearch"] : undefined,
      mcpServers: servers.length > 0 && !onlyReads ? Object.fromEntries(servers) : undefined,
    };
    return { document, fields };
  },
};
