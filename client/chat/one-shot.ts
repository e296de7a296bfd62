import type { JsonObject } from "../../shared/base/json.ts";
import { printable } from "../../shared/base/text/printable.ts";
import type { TurnResult } from "../../shared/conversation/turn.ts";
import { dispatch } from "./dispatch.ts";
import { type ChatRequest, openChat } from "./open.ts";
import { Screen } from "./screen.ts";
import { ScriptOutput } from "./script-output.ts";
import type { StructuredAnswer } from "./structured-answer.ts";

interface Format {
  outputFormat?: "text" | "json" | "stream-json";
  jsonSchema?: JsonObject;
}

/** `-p`: one message, no questions, and nothing on stdout but the answer. Returns the exit code. */
export async function answerOnce(
  request: ChatRequest,
  message: string,
  { outputFormat = "text", jsonSchema }: Format,
  write: (text: string) => void,
): Promise<number> {
  const structured = jsonSchema && new (await import("./structured-answer.ts")).StructuredAnswer(jsonSchema);
  const { stderr, onInterrupt } = request.terminal;
  const hasColour = request.hasColour && stderr.isTTY === true;
  const screen = new Screen(stderr, { hasColour, showsEdits: false });
  const chat = await openChat(request, { screen, showsAnswers: false });
  onInterrupt(() => chat.interrupt());
  const records = new ScriptOutput(chat);
  const print = (record: unknown): void => write(record === undefined ? "" : `${JSON.stringify(record)}\n`);
  chat.extras.observe = (event) => records.observe(event);
  if (structured) Object.assign(chat.extras, { tools: [structured.tool], hooks: [structured.hook] });
  const mayBeFiltered = (await chat.hooks()).at("post_response").some(({ observesOnly }) => !observesOnly);
  if (outputFormat === "stream-json") {
    print(records.start());
    chat.history.onMessage = (added) => print(records.message(added, !mayBeFiltered));
  }

  const handled = await dispatch(chat, message);
  const turn: TurnResult =
    "turn" in handled
      ? handled.turn
      : { ending: "done", text: "shows" in handled ? handled.shows : "", isChecked: true };
  const shown = mayBeFiltered && !turn.isChecked ? { ...turn, text: "" } : turn;
  const result = structured ? withAnswer(shown, structured) : shown;
  if (result.reason) screen.line(result.reason, "red");
  if (outputFormat !== "text") print(records.end(result, structured?.value));
  else if (result.text !== "") write(`${printable(result.text).trimEnd()}\n`);
  return result.ending === "done" || (result.ending === "cut off" && result.text !== "") ? 0 : 1;
}

function withAnswer(turn: TurnResult, { value, problem }: StructuredAnswer): TurnResult {
  if (value !== undefined) return { ...turn, text: JSON.stringify(value) };
  if (turn.ending !== "done") return { ...turn, text: "" };
  return { ending: "failed", text: "", reason: `The model gave no answer that fits --json-schema. ${problem}` };
}
