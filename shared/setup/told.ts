import { displayPath } from "../base/files/paths.ts";
import { briefAtStart, briefForPrompt, briefFromServer } from "../briefing/briefing.ts";
import type { Briefing } from "../briefing/draft.ts";
import { briefForFiles } from "../briefing/touched.ts";
import type { Host } from "../hosts/host.ts";
import type { Catalog } from "../library/catalog.ts";
import { basePolicy } from "../library/entry-policy.ts";
import type { HookEvent } from "../pipeline/events.ts";
import { spawnAgentTool } from "../tools/spawn-agent.ts";
import { describeTool, type Tool } from "../tools/tool.ts";
import { useSkillTool } from "../tools/use-skill.ts";

/** What reaches a model by one channel, at one moment. */
export interface Told extends Pick<Briefing, "text" | "given" | "leftOut" | "reasons"> {
  when: string;
  channel: string;
}

const START = "When a conversation starts";

/** What a host's model is given, worked out by the code that gives it. With no host, that is Kitbag's own chat. */
export function toldTo(
  host: Host | undefined,
  catalog: Catalog,
  hasBridge: boolean,
  prompt = "",
  files: string[] = [],
): Told[] {
  const { reach, bridge } = host ?? {};
  const told = new Set<string>();
  const audience = { reach, told, isPreview: true, room: reach?.hookContext ?? Number.POSITIVE_INFINITY };
  const all: Told[] = [];
  const add = (
    when: string,
    channel: string,
    { text, given = [], leftOut = [], keys = [], reasons = [] }: Partial<Briefing> & { text: string },
  ): void => {
    all.push({ when, channel, text, given, leftOut, reasons });
    for (const key of keys) told.add(key);
  };
  if (reach) {
    const { instructions, preface, listing, standing } = briefFromServer(catalog, reach, hasBridge);
    const described = (tool: Tool<never>): string => describeTool(tool, catalog, { preface, listing });
    if (reach.instructions) add(START, "the server's instructions", { ...standing(), text: instructions() });
    if (!reach.defersTools) {
      add("With every request", "the description of use_skill", {
        ...(preface && standing()),
        text: described(useSkillTool),
      });
      add("With every request", "the description of spawn_agent", { text: described(spawnAgentTool) });
    }
    if (!hasBridge) return all;
  }
  const channel = (event: HookEvent, own: string): string => (bridge ? `the hook ${bridge.events[event]}` : own);
  const opening = bridge?.defersStartContext ? "UserPromptSubmit" : "SessionStart";
  add(START, channel(opening, "the system prompt and the first message"), briefAtStart(catalog, audience));
  if (prompt)
    add("With this prompt", channel("UserPromptSubmit", "the message"), briefForPrompt(catalog, audience, prompt));
  for (const file of files) {
    const briefing = briefForFiles(catalog, audience, basePolicy(catalog), [file], "Read");
    add(
      `When ${displayPath(file, catalog.settings.project)} is read`,
      channel("PostToolUse", "the tool's result"),
      briefing,
    );
  }
  return all;
}
