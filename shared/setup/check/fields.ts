import { type Fields, fieldsOf, textIn } from "../../base/frontmatter/fields.ts";
import type { OwnKey } from "../../base/frontmatter/keys.ts";
import { parseStrict } from "../../base/frontmatter/strict.ts";
import { LIMITS } from "../../base/limits.ts";
import { didYouMean } from "../../base/text/near-names.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import type { Agent, Entry, Invocable } from "../../library/entry.ts";
import { SKILL_NAME, SKILL_NAME_LENGTH } from "../../library/skill-uris.ts";
import { TOOL_NAMES } from "../../permissions/known-tools.ts";
import { PERMISSION_MODES } from "../../permissions/modes.ts";
import { parseRule } from "../../permissions/rule.ts";
import { aliasOf, EFFORTS, MODEL_ALIASES, parseEffort } from "../../settings/models.ts";
import { atKey, warning } from "./findings.ts";

const LONGEST_DESCRIPTION = 1024;
const OWN_TOOLS = [...TOOL_NAMES, "search_library", "search_memory"];
/** Tools that Claude Code has or had, and Kitbag's agents do not. */
const HOST_TOOLS = `TodoRead NotebookEdit LSP EnterPlanMode ExitPlanMode EnterWorktree ExitWorktree TaskGet ToolSearch
Monitor PowerShell Workflow CronCreate CronDelete CronList ListMcpResourcesTool ReadMcpResourceTool
   save_memory delete_memory manage_agents save_entry`.split(/\s+/);

export function* checkFields(entry: Entry): Generator<Diagnostic> {
  const { frontmatter, frontmatterLine, isTranslated } = entry.document;
  const strict = !isTranslated && frontmatter.length <= LIMITS.frontmatter ? parseStrict(frontmatter, true) : undefined;
  if (strict?.problem !== undefined) {
    const cause = `It loads here, but strict YAML readers reject it: ${strict.problem.replace(/\.$/, "")}.`;
    yield warning(
      entry,
      { line: frontmatterLine + strict.line - 1 },
      "loose-yaml",
      cause,
      "Quote the value, or put it in a | block.",
    );
  }
  if (entry.body.trim() === "")
    yield warning(entry, atKey(), "empty", "The file has no instructions.", "Write them below the frontmatter.");
  if (!("modelInvocable" in entry)) return;

  const fields = fieldsOf(entry.document.fields);
  if (!textIn(fields.description) && !isTranslated) {
    yield warning(
      entry,
      atKey(),
      "no-description",
      "There is no description, so the first line stands in.",
      "Add one that says what it does and when to use it.",
    );
  } else if (entry.description.length > LONGEST_DESCRIPTION) {
    const cause = `The description has ${entry.description.length} characters, and the model is shown ${LONGEST_DESCRIPTION} at most.`;
    yield warning(
      entry,
      atKey("description"),
      "long-description",
      cause,
      "Shorten it, and move examples into the body.",
    );
  }
  if (entry.kind === "skill") yield* checkSkillName(entry, textIn(fields.name));
  yield* checkTools(entry);
  yield* checkChoices(entry, fields);
}

function* checkSkillName(skill: Invocable, declared: string | undefined): Generator<Diagnostic> {
  const folder = skill.folder?.name;
  const name = declared ?? folder;
  const report = (cause: string, fix: string): Diagnostic => warning(skill, atKey("name"), "skill-name", cause, fix);
  if (name && (!SKILL_NAME.test(name) || name.length > SKILL_NAME_LENGTH)) {
    yield report(
      `The name "${name}" breaks the Agent Skills rules.`,
      `Use up to ${SKILL_NAME_LENGTH} lower-case letters, digits and single hyphens.`,
    );
  } else if (folder && !declared) {
    yield report("The Agent Skills rules ask for a name.", `Add "name: ${folder}".`);
  } else if (folder && folder !== name) {
    yield report(
      `The name "${name}" is not the folder's, "${folder}", as the Agent Skills rules ask.`,
      "Rename one of them.",
    );
  }
}

function* checkTools(entry: Invocable | Agent): Generator<Diagnostic> {
  const named = (texts: string[]): string[] => [...new Set(texts.map((text) => parseRule(text, "")?.tool ?? text))];
  const known = [...OWN_TOOLS, ...HOST_TOOLS];
  const at = atKey("tools", "allowed-tools", "disallowed-tools");
  const unknown = named([...(entry.tools ?? []), ...entry.disallowedTools]).filter(
    (tool) => !known.includes(tool) && !/^mcp__|\*/.test(tool),
  );
  if (unknown.length > 0) {
    const fix = didYouMean(unknown[0] ?? "", known, "A tool of an MCP server is written mcp__server__tool.");
    yield warning(entry, at, "unknown-tool", `No tool is known by the name ${unknown.join(", ")}.`, fix);
  }
  const lacking =
    entry.kind === "agent" || entry.fork ? named(entry.tools ?? []).filter((tool) => HOST_TOOLS.includes(tool)) : [];
  if (lacking.length > 0) {
    yield warning(
      entry,
      at,
      "missing-tool",
      `In Kitbag it runs without ${lacking.join(", ")}.`,
      "If it needs them, give it an MCP server that does the same.",
    );
  }
}

function* checkChoices(entry: Invocable | Agent, fields: Fields): Generator<Diagnostic> {
  const models = [...Object.keys(MODEL_ALIASES), "inherit", "default"];
  const { model, effort } = entry;
  if (model && !aliasOf(model) && !models.includes(model.toLowerCase()) && !model.includes("claude-")) {
    const fix = didYouMean(model, models, `Use ${models.slice(0, -1).join(", ")} or a model id.`);
    yield warning(
      entry,
      atKey("model"),
      "unknown-model",
      `The model "${model}" is unknown, and works only behind a gateway that has it.`,
      fix,
    );
  }
  const ignored = (key: OwnKey, choices: readonly string[]): Diagnostic =>
    warning(
      entry,
      atKey(key),
      "unknown-value",
      `The ${key} "${textIn(fields[key])}" is unknown, so it is ignored.`,
      `Use ${choices.join(", ")}.`,
    );
  if (effort && !parseEffort(effort)) yield ignored("effort", EFFORTS);
  if (entry.kind !== "agent") return;
  if (textIn(fields.permissionMode) && !entry.permissionMode) yield ignored("permissionMode", PERMISSION_MODES);
  if (textIn(fields.memory) && !entry.memory && entry.source.trusted)
    yield ignored("memory", ["user", "project", "local"]);
  if (textIn(fields.maxTurns) && !entry.maxTurns) yield ignored("maxTurns", ["a whole number above 0"]);
}
