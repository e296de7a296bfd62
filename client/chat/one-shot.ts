import { printable } from "../../shared/text/printable.ts";
import { dispatch } from "./dispatch.ts";
import { type ChatRequest, openChat } from "./open.ts";
import { Screen } from "./screen.ts";

/** `-p`: one message, no questions, and nothing on stdout but the answer. Returns the exit code. */
export async function answerOnce(
  request: ChatRequest,
  message: string,
  format: "text" | "json",
  write: (text: string) => void,
): Promise<number> {
  const screen = new Screen(process.stderr, request.hasColour && process.stderr.isTTY === true);
  const chat = await openChat(request, { screen, showsAnswers: false });
  process.on("SIGINT", () => chat.interrupt());
  const handled = await dispatch(chat, message);
  const turn = "turn" in handled ? handled.turn : undefined;
  const isUnchecked =
    turn && !turn.isChecked && (await chat.hooks()).at("post_response").some(({ observesOnly }) => !observesOnly);
  const result = "shows" in handled ? handled.shows : isUnchecked ? "" : (turn?.text ?? "");
  const status = turn?.ending ?? "done";
  if (turn?.reason) screen.line(turn.reason, "red");
  if (format === "json") {
    const { input, output, cacheRead, cacheWrite } = chat.meter.total;
    const usage = {
      input_tokens: input,
      output_tokens: output,
      cache_read_input_tokens: cacheRead,
      cache_creation_input_tokens: cacheWrite,
    };
    write(
      `${JSON.stringify({ result, status, error: turn?.reason, session_id: chat.id, model: chat.model, usage, continuations: chat.meter.continuations })}\n`,
    );
  } else if (result !== "") {
    write(`${printable(result).trimEnd()}\n`);
  }
  return status === "done" || (status === "cut off" && result !== "") ? 0 : 1;
}
