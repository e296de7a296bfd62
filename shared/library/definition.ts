import { toLineFeeds } from "../base/files/decode.ts";
import { type Document, type Refusal, readDocument, readYamlDocument } from "../base/frontmatter/document.ts";
import {
  commaListIn,
  type Fields,
  fieldsOf,
  flagIn,
  integerIn,
  listIn,
  namesIn,
  textIn,
  wordIn,
} from "../base/frontmatter/fields.ts";
import { LIMITS } from "../base/limits.ts";
import { count, firstLine, lineCounter } from "../base/text/lines.ts";
import type { Translation } from "../hosts/dialects/dialect.ts";
import { parseMode } from "../permissions/modes.ts";
import type { AgentDefinition, Definition, Described, InvocableDefinition, Kind } from "./entry.ts";
import { untrustedFields } from "./untrusted.ts";

export const DEFAULT_AGENT = "general-purpose";
const MOST_NAMES = 64;
const NONE: string[] = [];

/** The one reader: every dialect of file becomes a definition, or a refusal that says why not. */
export function readDefinition(kind: Kind, text: string, isYaml: boolean, trusted = true): Definition | Refusal {
  const document = isYaml ? readYamlSkill(toLineFeeds(text)) : readDocument(text);
  return document.refusal ? document : definitionFrom(kind, document, isYaml, trusted);
}

/** From here on, nothing knows which tool the file was written for. */
export function readTranslation(
  kind: Kind,
  { document, fields, extras }: Translation,
  trusted: boolean,
): Definition | Refusal {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  const definition = definitionFrom(kind, { ...document, fields: given, isTranslated: true }, false, trusted);
  if ("refusal" in definition) return definition;
  const names = [...(extras?.syntax ? definition.body.matchAll(extras.syntax.placeholder) : [])].flatMap(
    ({ groups }) => groups?.name ?? [],
  );
  const own = kind === "command" && {
    argumentNames: [...new Set(names)].slice(0, MOST_NAMES),
    declaredName: textIn(given.name),
  };
  return { ...definition, ...extras, ...own, limitsOnly: true };
}

function definitionFrom(kind: Kind, document: Document, isYaml: boolean, trusted: boolean): Definition | Refusal {
  const fields = trusted ? fieldsOf(document.fields) : untrustedFields(fieldsOf(document.fields));
  const body = toLineFeeds(document.body);
  if (hasTooManyMarks(body)) {
    const cause = `The text has over ${count(LIMITS.marks, "placeholder")}, @files and shell lines, which is the limit.`;
    return { refusal: { line: document.bodyLine, cause, fix: "Move the data into a file of its own." } };
  }
  const described = { description: textIn(fields.description) ?? firstLine(body), body, document };
  if (kind === "command" || kind === "skill") return readInvocable(kind, fields, isYaml, described);
  if (kind === "agent") return readAgent(fields, described);
  const declaredName = kind === "style" ? textIn(fields.name) : undefined;
  return { kind, declaredName, paths: commaListIn(fields.paths) ?? NONE, ...described };
}

/** Each of these costs far more memory to expand than its few characters suggest. */
function hasTooManyMarks(body: string): boolean {
  return (
    body.length > LIMITS.marks &&
    body.split(/\$[\w{]|\B@[^@\s]|!`|```!|[!@]\{|#file:|\{(?:args|cwd)\}/, LIMITS.marks + 2).length > LIMITS.marks + 1
  );
}

// One literal with no spread, which over thousands of skills is several times faster to build.
function readInvocable(
  kind: "command" | "skill",
  fields: Fields,
  isYaml: boolean,
  { description, body, document }: Described,
): InvocableDefinition {
  const base = integerIn(fields.argumentBase);
  return {
    kind,
    declaredName: kind === "skill" ? textIn(fields.name) : undefined,
    description,
    body,
    document,
    tools: unlessAll(listIn(fields.allowedTools)),
    disallowedTools: deniedTools(fields),
    model: textIn(fields.model),
    effort: wordIn(fields.effort),
    hooks: fields.hooks,
    modelInvocable: isModelInvocable(fields),
    whenToUse: textIn(fields.whenToUse ?? fields.trigger),
    hint: textIn(fields.argumentHint),
    argumentNames: namesIn(fields.arguments) ?? NONE,
    argumentBase: base === 0 || base === 1 ? base : undefined,
    hasBracePlaceholders: isYaml,
    aliases: listIn(fields.aliases) ?? NONE,
    userInvocable: flagIn(fields.userInvocable) ?? true,
    fork: wordIn(fields.context) === "fork" ? (textIn(fields.agent) ?? DEFAULT_AGENT) : undefined,
    paths: commaListIn(fields.paths) ?? NONE,
  };
}

function readAgent(fields: Fields, described: Described): AgentDefinition {
  const memory = wordIn(fields.memory);
  return {
    kind: "agent",
    declaredName: textIn(fields.name),
    tools: unlessAll(listIn(fields.tools ?? fields.allowedTools)),
    disallowedTools: deniedTools(fields),
    model: textIn(fields.model),
    effort: wordIn(fields.effort),
    hooks: fields.hooks,
    modelInvocable: isModelInvocable(fields),
    maxTurns: integerIn(fields.maxTurns) || undefined,
    permissionMode: parseMode(textIn(fields.permissionMode)),
    skills: listIn(fields.skills) ?? NONE,
    mcpServers: fields.mcpServers,
    memory: memory === "user" || memory === "project" || memory === "local" ? memory : undefined,
    background: flagIn(fields.background) ?? false,
    worktree: wordIn(fields.isolation) === "worktree",
    runner: wordIn(fields.runner),
    initialPrompt: textIn(fields.initialPrompt),
    ...described,
  };
}

function deniedTools(fields: Fields): string[] {
  const listed = listIn(fields.disallowedTools) ?? NONE;
  return flagIn(fields.restrictSubagents) ? [...listed, "Agent"] : listed;
}

function unlessAll(tools: string[] | undefined): string[] | undefined {
  return tools?.some((tool) => /^(?:\*|all)$/i.test(tool)) ? undefined : tools;
}

function isModelInvocable(fields: Fields): boolean {
  return !flagIn(fields.disableModelInvocation) && wordIn(fields.invoke) !== "manual";
}

function readYamlSkill(text: string): Document | Refusal {
  // YAML copied from a guide often keeps its code fence.
  const isFenced = /^```\w*\n/.test(text) && text.trimEnd().endsWith("\n```");
  const document = readYamlDocument(isFenced ? text.trimEnd().slice(text.indexOf("\n"), -3) : text);
  if (document.refusal) return document;
  const body = fieldsOf(document.fields).prompt;
  if (typeof body !== "string" || body.trim() === "") {
    return { refusal: { line: 1, cause: "The YAML skill has no prompt.", fix: "Add `prompt:` with its text." } };
  }
  const key = /^prompt:[ \t]*([|>])?/im.exec(text);
  return { ...document, body, bodyLine: lineCounter(text)(key?.index ?? 0) + (key?.[1] ? 1 : 0) };
}
