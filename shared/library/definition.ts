import { toLineFeeds } from "../files/decode.ts";
import { type Document, type Refusal, readDocument, readYamlDocument } from "../frontmatter/document.ts";
import { Fields } from "../frontmatter/fields.ts";
import { LIMITS } from "../limits.ts";
import { parseMode } from "../permissions/modes.ts";
import { count, firstLine, lineCounter } from "../text/lines.ts";
import type { AgentDefinition, Definition, InvocableDefinition, Kind, Runnable } from "./entry.ts";

const DEFAULT_AGENT = "general-purpose";
const NONE: string[] = [];

/** The one reader: every dialect of file becomes a definition, or a refusal that says why not. */
export function readDefinition(kind: Kind, text: string, isYaml: boolean): Definition | Refusal {
  const document = isYaml ? readYamlSkill(toLineFeeds(text)) : readDocument(text);
  if (document.refusal) return document;
  const fields = new Fields(document.fields);
  const body = toLineFeeds(document.body);
  if (hasTooManyMarks(body)) {
    const cause = `The text has over ${count(LIMITS.marks, "placeholder")}, @files and shell lines, which is the limit.`;
    return { refusal: { line: document.bodyLine, cause, fix: "Move the data into a file of its own." } };
  }
  const description = fields.text("description") ?? firstLine(body);
  const declaredName = kind === "command" || kind === "rule" ? undefined : fields.text("name");
  if (kind === "rule" || kind === "style") {
    return { kind, declaredName, description, body, document, paths: fields.commaList("paths") ?? NONE };
  }
  const listed = kind === "agent" ? fields.list("tools", "allowed-tools") : fields.list("allowed-tools");
  const runnable = {
    declaredName,
    description,
    body,
    document,
    tools: listed?.some((tool) => /^(?:\*|all)$/i.test(tool)) ? undefined : listed,
    disallowedTools: fields.list("disallowed-tools") ?? NONE,
    model: fields.text("model"),
    effort: fields.text("effort")?.toLowerCase(),
    hooks: fields.raw("hooks"),
    modelInvocable: !fields.flag("disable-model-invocation") && fields.text("invoke")?.toLowerCase() !== "manual",
  };
  return kind === "agent" ? readAgent(fields, runnable) : readInvocable(kind, fields, isYaml, runnable);
}

/** Each of these costs far more memory to expand than its few characters suggest. */
function hasTooManyMarks(body: string): boolean {
  return (
    body.length > LIMITS.marks &&
    body.split(/\$[\w{]|\B@[^@\s]|!`|```!|\{(?:args|cwd)\}/, LIMITS.marks + 2).length > LIMITS.marks + 1
  );
}

function readInvocable(
  kind: "command" | "skill",
  fields: Fields,
  isYaml: boolean,
  runnable: Runnable,
): InvocableDefinition {
  const base = fields.integer("argument-base");
  return {
    kind,
    whenToUse: fields.text("when_to_use", "trigger"),
    hint: fields.text("argument-hint"),
    argumentNames: fields.names("arguments") ?? NONE,
    argumentBase: base === 0 || base === 1 ? base : undefined,
    hasBracePlaceholders: isYaml,
    aliases: fields.list("aliases") ?? NONE,
    userInvocable: fields.flag("user-invocable") ?? true,
    fork: fields.text("context")?.toLowerCase() === "fork" ? (fields.text("agent") ?? DEFAULT_AGENT) : undefined,
    paths: fields.commaList("paths") ?? NONE,
    ...runnable,
  };
}

function readAgent(fields: Fields, runnable: Runnable): AgentDefinition {
  const memory = fields.text("memory")?.toLowerCase();
  return {
    kind: "agent",
    maxTurns: fields.integer("maxTurns") || undefined,
    permissionMode: parseMode(fields.text("permissionMode")),
    skills: fields.list("skills") ?? NONE,
    mcpServers: fields.raw("mcpServers"),
    memory: memory === "user" || memory === "project" || memory === "local" ? memory : undefined,
    background: fields.flag("background") ?? false,
    worktree: fields.text("isolation")?.toLowerCase() === "worktree",
    initialPrompt: fields.text("initialPrompt"),
    ...runnable,
  };
}

function readYamlSkill(text: string): Document | Refusal {
  // YAML copied from a guide often keeps its code fence.
  const isFenced = /^```\w*\n/.test(text) && text.trimEnd().endsWith("\n```");
  const document = readYamlDocument(isFenced ? text.trimEnd().slice(text.indexOf("\n"), -3) : text);
  if (document.refusal) return document;
  const body = new Fields(document.fields).raw("prompt");
  if (typeof body !== "string" || body.trim() === "") {
    return { refusal: { line: 1, cause: "The YAML skill has no prompt.", fix: "Add `prompt:` with its text." } };
  }
  const key = /^prompt:[ \t]*([|>])?/im.exec(text);
  return { ...document, body, bodyLine: lineCounter(text)(key?.index ?? 0) + (key?.[1] ? 1 : 0) };
}
