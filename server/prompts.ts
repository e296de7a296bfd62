import type { Prompt, PromptArgument } from "@modelcontextprotocol/server";
import { isListedByHost } from "../shared/briefing/listing.ts";
import type { Host } from "../shared/hosts/host.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Invocable } from "../shared/library/entry.ts";
import { hintParts } from "../shared/library/template/hints.ts";

export function isListed({ userInvocable, shadowedBy, isCopy, source }: Invocable): boolean {
  return userInvocable && !isCopy && !(shadowedBy && source.scope === "builtin");
}

/** The fields of a command's form. `args` stands for the whole line, so a file that uses that name has no form. */
export function formFields({ argumentNames }: Invocable): string[] {
  return argumentNames.includes("args") ? [] : argumentNames;
}

export function listPrompts(catalog: Catalog, host?: Host, among = catalog.invocables.entries): Prompt[] {
  const isWanted = (entry: Invocable): boolean =>
    isListed(entry) && !(host?.hasOwnMenu && isListedByHost(catalog, host.reach, entry));
  const toPrompt = (name: string, entry: Invocable): Prompt => {
    const { description, hint } = entry;
    const argument = (field: string, about: string | undefined): PromptArgument => ({
      name: field,
      description: about,
      required: about?.startsWith("<") === true,
    });
    const fields = host?.showsForm ? formFields(entry) : [];
    if (fields.length === 0) {
      const args = argument("args", hint);
      return { name, description, arguments: host?.promptArguments?.(args) ?? [args] };
    }
    const parts = hintParts(hint ?? "");
    return {
      name,
      description,
      arguments: fields.map((field, at) => argument(field, parts.length === fields.length ? parts[at] : undefined)),
    };
  };
  return [
    ...among.filter(isWanted).map((entry) => toPrompt(entry.name, entry)),
    ...[...catalog.invocables.aliases]
      .filter(([, entry]) => isListed(entry))
      .map(([alias, entry]) => toPrompt(alias, entry)),
  ];
}
