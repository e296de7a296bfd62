import type { Message as Reply } from "@anthropic-ai/sdk/resources/messages";
import { messageOf } from "../base/errors.ts";
import { compact, isNearlyFull } from "./compact.ts";
import type { History } from "./history.ts";
import { type Message, NO_ANSWER, textBlocks, textOf, tokensIn, WITHDRAWN } from "./messages.ts";
import { learnFromServer } from "./model-limits.ts";
import { ContentRefusedError, ContextFullError } from "./refusals.ts";
import { requestReply } from "./request.ts";
import type { Turn } from "./turn.ts";

/** Below this, a summary would be no shorter than what it stands for. */
const WORTH_A_SUMMARY = 200;

/** A reply, even if the conversation has grown too long or holds what the API refuses. Failing that, the next one works. */
export async function requestWithRecovery(
  turn: Turn,
  maxTokens: number,
  listen: () => (text: string) => void,
): Promise<Reply> {
  const { history } = turn;
  const ways = [makeRoom, summariseAll];
  await learnFromServer(turn);
  if (isNearlyFull(turn, maxTokens) && (await makeRoom(turn))) ways.shift();
  for (;;) {
    try {
      return await requestReply(turn, maxTokens, listen);
    } catch (error) {
      if (error instanceof ContentRefusedError) {
        if (!withdrawRefused(history))
          throw new ContentRefusedError(`${error.message} The message is withdrawn. Send it another way.`);
        turn.emit({ type: "notice", text: `${error.message} That part is withdrawn.` });
        continue;
      }
      if (!(error instanceof ContextFullError)) throw error;
      let hasRoom = false;
      while (!hasRoom && ways.length > 0) hasRoom = (await ways.shift()?.(turn)) === true;
      if (!hasRoom) throw error;
    }
  }
}

function holdsResults(message: Message | undefined): boolean {
  return message?.content.some(({ type }) => type === "tool_result") === true;
}

/** Summarises all but what the model has yet to answer: the last message, or the last calls with their results. */
function makeRoom(turn: Turn): Promise<boolean> {
  return compactBy(turn, holdsResults(turn.history.messages.at(-1)) ? 2 : 1);
}

/** For results that are too long by themselves. A person's message is never cut down behind their back. */
async function summariseAll(turn: Turn): Promise<boolean> {
  const { history } = turn;
  const last = history.messages.at(-1);
  if (!holdsResults(last) || !(await compactBy(turn, 0))) return false;
  const said = last?.content.filter(({ type }) => type === "text") ?? [];
  history.addUser([
    ...textBlocks(["The results of your last calls were too long to keep. Go on, and ask for less at a time."]),
    ...said,
  ]);
  return true;
}

async function compactBy(turn: Turn, keep: number): Promise<boolean> {
  const { messages } = turn.history;
  if (tokensIn(messages.slice(0, Math.max(0, messages.length - keep))) < WORTH_A_SUMMARY) return false;
  try {
    turn.emit({ type: "notice", text: `The context is full. ${await compact(turn, { trigger: "auto", keep })}` });
    return true;
  } catch (error) {
    turn.signal.throwIfAborted();
    turn.emit({ type: "notice", text: `The context is full, and was not compacted. ${messageOf(error)}` });
    return false;
  }
}

function isFiller({ content }: Message): boolean {
  return textOf(content) === NO_ANSWER;
}

function isWithdrawn({ content }: Message): boolean {
  return content.every((block) => {
    if (block.type === "tool_use") return JSON.stringify(block.input) === "{}";
    return (block.type === "tool_result" ? block.content : textOf([block])) === WITHDRAWN;
  });
}

/** Takes out the likeliest cause that is still there. Returns whether what remains is worth asking again. */
function withdrawRefused(history: History): boolean {
  const { messages } = history;
  // The API took all that came before the model's last real answer.
  const answer = messages.findLastIndex((message) => message.role === "assistant" && !isFiller(message));
  const since = messages.slice(answer + 1);
  const holds = (among: Message[], type: string): boolean =>
    JSON.stringify(among, ["content", "type"]).includes(`"type":"${type}"`);

  if (holds(since, "image") || holds(messages, "thinking")) {
    history.withdraw(answer + 1, messages.length, true);
  } else if (since.some(isWithdrawn) && answer !== -1 && !messages.slice(answer, answer + 1).every(isWithdrawn)) {
    history.withdraw(answer, answer + 1);
  } else if (!since.slice(0, -1).every((message) => isFiller(message) || isWithdrawn(message))) {
    history.withdraw(answer + 1, messages.length - 1);
  } else {
    const isWorthIt = holdsResults(since.at(-1)) && !since.every(isWithdrawn);
    history.withdraw(answer + 1, messages.length);
    return isWorthIt;
  }
  return true;
}
