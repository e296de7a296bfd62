import * as z from "zod";
import { decodeText } from "../base/files/decode.ts";
import { ownFolders } from "../library/entry-policy.ts";
import { listingOf } from "../library/listing.ts";
import { findForModel } from "../library/search.ts";
import { skillContents } from "../library/skill-contents.ts";
import { readSkillFile, skillFileText } from "../library/skill-files.ts";
import { skillUri } from "../library/skill-uris.ts";
import { turnSettingsOf } from "../library/turn-settings.ts";
import { render } from "../memory/render.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const useSkillTool = defineTool({
  name: "use_skill",

  description: (catalog) =>
    `Load a skill or command, then follow it. With file, read one of its files.\n${listingOf(catalog).invocables}`,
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
