import * as z from "zod";
import { decodeText } from "../base/files/decode.ts";
import { paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Guidance } from "../library/entry.ts";
import { ownFolders } from "../library/entry-policy.ts";
import { findForModel } from "../library/search.ts";
import { skillContents } from "../library/skill-contents.ts";
import { readSkillFile, skillFileText } from "../library/skill-files.ts";
import { findByAddress, skillUri } from "../library/skill-uris.ts";
import { withImports } from "../library/template/imports.ts";
import { turnSettingsOf } from "../library/turn-settings.ts";
import { render } from "../memory/render.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const useSkillTool = defineTool({
  name: "use_skill",

  description: (_, { preface, listing }) =>
    paragraphs(
      preface,
      `Load a skill, command or rule and follow it. file: read one of its files.\n${listing().invocables.text}`,
    ),
  input: z.object({
    name: z.string(),
    args: z.string().optional(),
    file: z.string().optional(),
  }),
  // Not read-only, since inline shell and forked skills can change things.
  hints: { destructiveHint: false },
  withOwnName: (input, { invocables }) => ({ ...input, name: invocables.find(input.name)?.name ?? input.name }),
  async run({ name, args = "", file }, { kit, catalog, policy, signal, invited, mayDelegate, delegate }: KitContext) {
    const asked = catalog.invocables.find(name);
    const guidance = findGuidance(catalog, name, asked !== undefined);
    if (guidance) return withImports(catalog, guidance);
    const wantsFile = file && file !== "SKILL.md";
    const isInvited = asked && (wantsFile ? invited?.has(asked.path) : asked.fork && invited?.delete(asked.path));
    const entry = isInvited ? asked : findForModel(catalog, name);

    if (wantsFile) {
      const text = decodeText(readSkillFile(catalog, entry, file, policy));
      if (text !== undefined) return skillFileText(text);
      const resource = { uri: skillUri(catalog, entry, file), ...skillContents(catalog, entry, file) };
      return { text: `${file} is binary (${resource.mimeType}).`, resource };
    }
    const task = (): Promise<string> => render(kit, catalog, entry, args, { policy, signal });
    if (entry.fork && mayDelegate) return delegate({ agentName: entry.fork, task, skill: entry, background: false });
    return { text: await task(), opens: ownFolders(entry), forbids: turnSettingsOf(catalog, entry).disallowedTools };
  },
});

/** A skill has the first claim on a name. `rule://NAME` and `style://NAME` always mean that kind. */
function findGuidance({ rules, styles }: Catalog, name: string, isTaken: boolean): Guidance | undefined {
  const [, kind, own = ""] = /^(rule|style):\/\/(.+)/.exec(name) ?? [];
  if (kind) return findByAddress(kind === "rule" ? rules : styles, own, "Find one with search_library.");
  return isTaken ? undefined : (rules.find(name) ?? rules.find(name.replace(/\.mdc?$/, "")) ?? styles.find(name));
}
