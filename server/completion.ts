import type { CompleteRequestParams, CompleteResult } from "@modelcontextprotocol/server";
import { projectPaths } from "../shared/library/project-paths.ts";
import { supportingFiles } from "../shared/library/skill-files.ts";
import { addressName, findSkill, skillSlugs } from "../shared/library/skill-uris.ts";
import { hintParts } from "../shared/library/template/hints.ts";
import { formFields } from "./prompts.ts";
import type { Service } from "./service.ts";

const MOST_VALUES = 100;

export function complete(service: Service, params: CompleteRequestParams): CompleteResult {
  const { ref, argument } = params;
  const candidates =
    ref.type === "ref/prompt" ? forPrompt(service, ref.name, argument) : forTemplate(service, ref.uri, params);
  const values = [...new Set(candidates)].filter((value) =>
    value.toLowerCase().startsWith(argument.value.toLowerCase()),
  );
  return {
    completion: { values: values.slice(0, MOST_VALUES), total: values.length, hasMore: values.length > MOST_VALUES },
  };
}

/** A completion replaces the whole argument, so each value repeats the words before the last. */
function forPrompt(
  { catalog, options: { host } }: Service,
  prompt: string,
  { name: field, value: typed }: CompleteRequestParams["argument"],
): string[] {
  const entry = catalog.invocables.find(prompt);
  if (!entry) return [];
  const at = formFields(entry).indexOf(field);
  const head = at === -1 ? typed.slice(0, typed.lastIndexOf(" ") + 1) : "";
  const position = at === -1 ? head.split(" ").filter(Boolean).length : at;
  const [hint, word] = [entry.hint ?? "", typed.slice(head.length)];
  // A host's form may take the first suggestion for a field that the person means to leave empty.
  const isOptional = !hintParts(hint)[position]?.startsWith("<");
  if (typed === "" && isOptional && host?.showsForm) return [];
  const paths = typed === "" && (host?.showsForm || !hint) ? [] : projectPaths(catalog, word);
  return [...choices(hint, position), ...paths].map((value) => head + value);
}

/** The literal words that a hint offers at a position, and its flags, which fit anywhere. */
function choices(hint: string, position: number): string[] {
  const forms = hint.replace(/[[<][^[\]<>]*[\]>]/g, (part) => part.replace(/ ?\| ?/g, "|")).split(" | ");
  const words = forms.flatMap((form) => {
    const part = hintParts(form)[position] ?? "";
    const isChoice = part.includes("|") || (forms.length > 1 && !/^[[<]/.test(part));
    return isChoice ? part.replace(/^[[<](?:\w+: ?)?|[\]>]$/g, "").split("|") : [];
  });
  return [...words.filter((word) => /^[\w.:=-]+$/.test(word)), ...(hint.match(/(?<![\w-])--[\w-]+/g) ?? [])];
}

function forTemplate(
  { catalog, kit }: Service,
  template: string,
  { argument, context }: CompleteRequestParams,
): string[] {
  const known = context?.arguments ?? {};
  switch (`${template.split(":")[0]} ${argument.name}`) {
    case "skill name":
      return [...skillSlugs(catalog).skills.keys()];
    case "skill file": {
      const skill = findSkill(catalog, known.name ?? "");
      return ["SKILL.md", ...(skill ? supportingFiles(catalog, skill).keys() : [])];
    }
    case "agent name":
      return catalog.agents.entries.map(({ name }) => addressName(name));
    case "rule name":
      return catalog.rules.entries.map(({ name }) => addressName(name));
    case "memory scope":
      return [...kit.memory.folders.keys()];
    case "memory file":
      return kit.memory.current.memories
        .filter(({ scope }) => (known.scope ?? scope) === scope)
        .map(({ file }) => file);
    default:
      return [];
  }
}
