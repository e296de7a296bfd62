import type { ContentBlock, ContentBlockParam } from "@anthropic-ai/sdk/resources/messages";
import { KitbagError } from "../base/errors.ts";
import { tokenCaps } from "../settings/models.ts";
import { refusalOf } from "./api-errors.ts";
import { History } from "./history.ts";
import { textBlocks } from "./messages.ts";
import { ContextFullError } from "./refusals.ts";
import { requestReply, withMoreRoom } from "./request.ts";
import type { Turn, TurnEvent } from "./turn.ts";
import { TurnState } from "./turn-state.ts";

interface Aside extends Pick<Turn, "serverTools"> {
  system: string;
  text: string;
}

const MOST_PAUSES = 5;

/** One question outside the conversation. It counts towards the turn's tokens, and rejects unless the reply is whole. */
export async function askAside(turn: Turn, { system, text, serverTools }: Aside): Promise<ContentBlock[]> {
  const history = new History();
  history.start(system);
  history.addUser(textBlocks([text]));
  const emit = (event: TurnEvent): void => turn.emit(event.type === "usage" ? { ...event, isAside: true } : event);
  const { maxTokens } = tokenCaps(turn.catalog.settings.model, turn.state.model);
  const state = new TurnState({ model: turn.state.model, policy: turn.state.policy });
  const aside = { ...turn, history, state, serverTools, emit };
  const blocks: ContentBlock[] = [];
  for (let pauses = 0; pauses <= MOST_PAUSES; pauses++) {
    const ask = (room: number): ReturnType<typeof requestReply> => requestReply(aside, room, () => () => {});
    const reply = await withMoreRoom(aside, maxTokens, ask, ({ stop_reason }) =>
      stop_reason === "max_tokens" ? "The reply" : undefined,
    );
    if (reply.stop_reason === "refusal") throw new KitbagError(refusalOf(reply));
    if (reply.stop_reason === "max_tokens")
      throw new KitbagError("The model's reply was cut off, so it is not used. Raise --max-tokens or --budget.");
    if (reply.stop_reason === "model_context_window_exceeded")
      throw new ContextFullError("The request does not fit in the model's context.");
    blocks.push(...reply.content);
    if (reply.stop_reason !== "pause_turn") return blocks;
    history.addAssistant(reply.content as ContentBlockParam[]);
  }
  throw new KitbagError(`The model paused ${MOST_PAUSES} times without finishing. Ask for less at a time.`);
}
