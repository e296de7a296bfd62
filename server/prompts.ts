import type { Prompt, PromptArgument } from "@modelcontextprotocol/server";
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

export function listPrompts({ invocables }: Catalog, host?: Host, among = invocables.entries): Prompt[] {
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
    ...among.filter(isListed).map((entry) => toPrompt(entry.name, entry)),
    ...[...invocables.aliases].filter(([, entry]) => isListed(entry)).map(([alias, entry]) => toPrompt(alias, entry)),
  ];
}
