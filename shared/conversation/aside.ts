import type { ContentBlock } from "@anthropic-ai/sdk/resources/messages";
import { History } from "./history.ts";
import { textBlocks } from "./messages.ts";
import { requestReply } from "./request.ts";
import type { Turn, TurnEvent } from "./turn.ts";
import { TurnState } from "./turn-state.ts";

interface Aside extends Pick<Turn, "serverTools"> {
  system: string;
  text: string;
}

/** One request outside the conversation. It counts towards the turn's tokens. */
export async function askAside(turn: Turn, { system, text, serverTools }: Aside): Promise<ContentBlock[]> {
  const history = new History();
  history.start(system);
  history.addUser(textBlocks([text]));
  const emit = (event: TurnEvent): void => turn.emit(event.type === "usage" ? { ...event, isAside: true } : event);
  const { maxTokens } = turn.catalog.settings.model;
  const state = new TurnState({ model: turn.state.model, policy: turn.state.policy });
  return (await requestReply({ ...turn, history, state, serverTools, emit }, maxTokens, () => () => {})).content;
}
