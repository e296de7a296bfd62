import { count } from "../../shared/base/text/lines.ts";
import { table } from "../../shared/base/text/table.ts";
import { tokensIn } from "../../shared/conversation/messages.ts";
import { limitsOf } from "../../shared/conversation/model-limits.ts";
import type { Chat } from "./chat.ts";

/** What fills the model's context. The parts are estimates, since the API counts only the whole. */
export function contextReport(chat: Chat): string {
  const { messages, measured } = chat.history;
  const tools = chat.tools().map(({ name, description, schema }) => ({ name, description, schema }));
  const blocks = messages.flatMap(({ content }) => content);
  const isCall = ({ type }: { type: string }): boolean => type === "tool_use" || type === "tool_result";
  const isRemote = ({ name }: { name: string }): boolean => name.startsWith("mcp__");
  const parts = Object.entries({
    ...chat.systemParts(),
    "Tools, skills and agents": tools.filter((tool) => !isRemote(tool)),
    "Other servers' tools": tools.filter(isRemote),
    Messages: blocks.filter((block) => !isCall(block)),
    "Calls and their results": blocks.filter(isCall),
  }).flatMap(([name, content]) =>
    content.length > 0 || name === "Messages" ? { name, tokens: Math.floor(tokensIn(content)) } : [],
  );

  const { contextTokens } = limitsOf(chat.catalog, chat.model);
  const used = parts.reduce((sum, { tokens }) => sum + tokens, 0);
  const rows = [...parts, { name: "Free", tokens: Math.max(0, contextTokens - used) }].map(({ name, tokens }) => [
    name,
    tokens.toLocaleString("en-US").padStart(9),
    `${((100 * tokens) / contextTokens).toFixed(1)}%`,
  ]);
  const counted = Number.isFinite(measured?.tokens)
    ? ` The API counted ${count(measured?.tokens ?? 0, "token")} in the last request.`
    : "";
  return `About ${used.toLocaleString("en-US")} of ${count(contextTokens, "token")} are in use.${counted}\n${table(rows, chat.options.screen.width)}`;
}
