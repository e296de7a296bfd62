import { randomBytes } from "node:crypto";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { textBlocks, textOf } from "../../shared/conversation/messages.ts";
import type { Step, TakeStep } from "../../shared/conversation/turn.ts";

/** For a message that has `@agent-NAME`: steps that hand it to that agent with no model in between, through the usual gate. */
export function handOver(message: string): TakeStep | undefined {
  const [mention, name] = /(?<!\S)@agent-([\w:-]*\w)(?![\w/]|\.\w)[,:]?/.exec(message) ?? [];
  if (!mention) return undefined;
  const step = { text: "", continuations: 0, outputTokens: 0, calls: [] };
  return async ({ history }, onText) => {
    const { content = [] } = history.messages.at(-1) ?? {};
    const [result] = content.filter((block) => block.type === "tool_result");
    if (result) {
      const text = typeof result.content === "string" ? result.content : textOf(result.content ?? []);
      history.addAssistant(textBlocks([text]));
      onText(text);
      return { ...step, text, stopReason: "end_turn" };
    }
    // Hooks may have changed the message, or added to it.
    const texts = content.flatMap((block) => (block.type === "text" ? block.text : []));
    const input = {
      agent_name: name,
      task:
        paragraphs(...texts)
          .replace(mention, "")
          .trim() || "Do your usual job.",
    };
    const call = {
      type: "tool_use",
      id: `toolu_${randomBytes(9).toString("hex")}`,
      name: "spawn_agent",
      input,
    } as const;
    history.addAssistant([call]);
    return { ...step, stopReason: "tool_use", calls: [call as Step["calls"][number]] };
  };
}
