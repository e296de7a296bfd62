import type { Prompt } from "@modelcontextprotocol/server";
import type { Host } from "../shared/hosts/host.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Invocable } from "../shared/library/entry.ts";

export function isListed({ userInvocable, shadowedBy, source }: Invocable): boolean {
  return userInvocable && !(shadowedBy && source.scope === "builtin");
}

export function listPrompts({ invocables }: Catalog, host?: Host, among = invocables.entries): Prompt[] {
  const toPrompt = (name: string, { description, hint }: Invocable): Prompt => {
    const args = { name: "args", description: hint, required: hint?.startsWith("<") === true };
    return { name, description, arguments: host?.promptArguments?.(args) ?? [args] };
  };
  return [
    ...among.filter(isListed).map((entry) => toPrompt(entry.name, entry)),
    ...[...invocables.aliases].filter(([, entry]) => isListed(entry)).map(([alias, entry]) => toPrompt(alias, entry)),
  ];
}
