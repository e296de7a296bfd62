import { type AnswerPiece, autoContinue, CONTINUE_PROMPT, type Hook, HookManager } from "kitbag-mcp";

export interface Message {
  role: "user" | "assistant";
  content: string;
}

/** Any model will do: it takes the messages so far, and says why it stopped. */
export type Model = (messages: Message[], maxTokens: number) => Promise<AnswerPiece>;

const hideKeys: Hook = {
  name: "hide-keys",
  point: "pre_query",
  run: ({ message = "" }) => ({ modifiedMessage: message.replace(/sk-[\w-]+/g, "[key]") }),
};

const hooks = new HookManager([hideKeys]);

export async function answer(model: Model, typed: string): Promise<string> {
  const { blocked, blockReason, message = typed } = await hooks.run("pre_query", { message: typed });
  if (blocked) throw new Error(blockReason);

  const { text } = await autoContinue(({ text: soFar, maxTokens }) => {
    const messages: Message[] = [{ role: "user", content: message }];
    if (soFar) messages.push({ role: "assistant", content: soFar }, { role: "user", content: CONTINUE_PROMPT });
    return model(messages, maxTokens);
  });
  return (await hooks.run("post_response", { response: text })).response ?? text;
}
