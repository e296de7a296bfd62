import * as z from "zod";
import { decodeText } from "../../shared/files/decode.ts";
import { render } from "../../shared/kit/kit.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { listingOf } from "../../shared/library/listing.ts";
import { findForModel } from "../../shared/library/search.ts";
import { skillContents } from "../../shared/library/skill-contents.ts";
import { readSkillFile, skillFileText } from "../../shared/library/skill-files.ts";
import { skillUri } from "../../shared/library/skill-uris.ts";
import { refuseIfDenied, skillAccess } from "../../shared/permissions/decide.ts";
import { startRun } from "./run-reply.ts";
import { defineServerTool, reply } from "./tool.ts";

export const useSkillTool = defineServerTool({
  name: "use_skill",
  description: (catalog) =>
    `Load one of the user's skills or commands, then follow its instructions.\n${listingOf(catalog).invocables}`,
  input: z.object({
    name: z.string(),
    args: z.string().optional().describe("The text after the name"),
    file: z.string().optional().describe("Read this file of the skill instead"),
  }),
  // Inline shell and forked skills can change things.
  annotations: { readOnlyHint: false, destructiveHint: false },
  async run({ name, args = "", file }, call) {
    const { catalog, kit, invited } = call.service;
    const asked = catalog.invocables.find(name);
    const wantsFile = file && file !== "SKILL.md";
    const isInvited = asked && (wantsFile ? invited.has(asked.path) : asked.fork && invited.delete(asked.path));
    const entry = isInvited ? asked : findForModel(catalog, name);
    refuseIfDenied(basePolicy(catalog), skillAccess(entry.name, args));

    if (wantsFile) {
      const text = decodeText(readSkillFile(catalog, entry, file));
      if (text !== undefined) return reply(skillFileText(text));
      const resource = { uri: skillUri(catalog, entry, file), ...skillContents(catalog, entry, file) };
      return {
        content: [
          { type: "text", text: `${file} is binary (${resource.mimeType}).` },
          { type: "resource", resource },
        ],
      };
    }
    const expand = (): Promise<string> => render(kit, catalog, entry, args, { signal: call.context.mcpReq.signal });
    if (!entry.fork || !catalog.settings.features.agents) return reply(await expand());
    return startRun(call, { catalog, agentName: entry.fork, task: expand, skill: entry });
  },
});
