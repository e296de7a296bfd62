import { toLineFeeds } from "../files/decode.ts";
import { type Document, type Refusal, readDocument, readYamlDocument } from "../frontmatter/document.ts";
import { Fields } from "../frontmatter/fields.ts";
import { LIMITS } from "../limits.ts";
import { parseMode } from "../permissions/modes.ts";
import { count, firstLine, lineCounter } from "../text/lines.ts";
import type { AgentDefinition, Definition, Described, InvocableDefinition, Kind } from "./entry.ts";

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
  const described = { description: fields.text("description") ?? firstLine(body), body, document };
  if (kind === "command" || kind === "skill") return readInvocable(kind, fields, isYaml, described);
  if (kind === "agent") return readAgent(fields, described);
  const declaredName = kind === "style" ? fields.text("name") : undefined;
  return { kind, declaredName, paths: fields.commaList("paths") ?? NONE, ...described };
}

/** Each of these costs far more memory to expand than its few characters suggest. */
function hasTooManyMarks(body: string): boolean {
  return (
    body.length > LIMITS.marks &&
    body.split(/\$[\w{]|\B@[^@\s]|!`|```!|\{(?:args|cwd)\}/, LIMITS.marks + 2).length > LIMITS.marks + 1
  );
}

// One literal with no spread, which over thousands of skills is several times faster to build.
function readInvocable(
  kind: "command" | "skill",
  fields: Fields,
  isYaml: boolean,
  { description, body, document }: Described,
): InvocableDefinition {
  const base = fields.integer("argument-base");
  return {
    kind,
    declaredName: kind === "skill" ? fields.text("name") : undefined,
    description,
    body,
    document,
    tools: unlessAll(fields.list("allowed-tools")),
    disallowedTools: fields.list("disallowed-tools") ?? NONE,
    model: fields.text("model"),
    effort: fields.word("effort"),
    hooks: fields.raw("hooks"),
    modelInvocable: isModelInvocable(fields),
    whenToUse: fields.text("when_to_use", "trigger"),
    hint: fields.text("argument-hint"),
    argumentNames: fields.names("arguments") ?? NONE,
    argumentBase: base === 0 || base === 1 ? base : undefined,
    hasBracePlaceholders: isYaml,
    aliases: fields.list("aliases") ?? NONE,
    userInvocable: fields.flag("user-invocable") ?? true,
    fork: fields.word("context") === "fork" ? (fields.text("agent") ?? DEFAULT_AGENT) : undefined,
    paths: fields.commaList("paths") ?? NONE,
  };
}

function readAgent(fields: Fields, described: Described): AgentDefinition {
  const memory = fields.word("memory");
  return {
    kind: "agent",
    declaredName: fields.text("name"),
    tools: unlessAll(fields.list("tools", "allowed-tools")),
    disallowedTools: fields.list("disallowed-tools") ?? NONE,
    model: fields.text("model"),
    effort: fields.word("effort"),
    hooks: fields.raw("hooks"),
    modelInvocable: isModelInvocable(fields),
    maxTurns: fields.integer("maxTurns") || undefined,
    permissionMode: parseMode(fields.text("permissionMode")),
    skills: fields.list("skills") ?? NONE,
    mcpServers: fields.raw("mcpServers"),
    memory: memory === "user" || memory === "project" || memory === "local" ? memory : undefined,
    background: fields.flag("background") ?? false,
    worktree: fields.word("isolation") === "worktree",
    initialPrompt: fields.text("initialPrompt"),
    ...described,
  };
}

function unlessAll(tools: string[] | undefined): string[] | undefined {
  return tools?.some((tool) => /^(?:\*|all)$/i.test(tool)) ? undefined : tools;
}

function isModelInvocable(fields: Fields): boolean {
  return !fields.flag("disable-model-invocation") && fields.word("invoke") !== "manual";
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
