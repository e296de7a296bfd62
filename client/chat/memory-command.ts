import { KitbagError } from "../../shared/base/errors.ts";
import { asList, type JsonObject } from "../../shared/base/json.ts";
import { kitbag } from "../../shared/base/own-command.ts";
import { table } from "../../shared/base/text/table.ts";
import type { CallToolResult } from "../../shared/mcp/connection.ts";
import { callTool, toOutput } from "../../shared/mcp/remote-tools.ts";
import type { Found } from "../../shared/memory/presentation.ts";
import type { Chat } from "./chat.ts";

const LISTED = 100;
const USAGE =
  "Type /memory list, /memory save TYPE NAME | TEXT, /memory replace TYPE NAME | TEXT, /memory search WORDS or /memory delete FILE.";

export async function memoryCommand(chat: Chat, args: string): Promise<string> {
  const call = async (tool: string, input: JsonObject): Promise<CallToolResult> => {
    const result = await callTool(chat.options.servers.kitbag, tool, input);
    if (result.isError) throw new KitbagError(toOutput(result).text);
    return result;
  };
  const [, action = "list", rest = ""] = /^(\S+)\s*(.*)$/s.exec(args) ?? [];
  if (action === "list") {
    const found = asList(
      (await call("search_memory", { query: "", limit: LISTED })).structuredContent?.memories,
    ) as Found[];
    const rows = found.map(({ scope, file, description }) => [scope, file, description]);
    const more =
      found.length === LISTED ? `\nThese are the newest ${LISTED}. \`${kitbag("memory list")}\` shows all.` : "";
    return (
      table(rows, chat.options.screen.width) + more || "No memories yet. Try: /memory save user my_role | I write Go."
    );
  }
  if (action === "search" && rest) return toOutput(await call("search_memory", { query: rest })).text;
  if (action === "delete" && rest) {
    const [, scope, file] = /^(?:(user|project)\/)?(.*)$/s.exec(rest) ?? [];
    return toOutput(await call("delete_memory", { file, scope })).text;
  }
  const [, type, name, content] = /^(\S+) ([^|]+)\|(.*)$/s.exec(rest) ?? [];
  if ((action !== "save" && action !== "replace") || !name) throw new KitbagError(USAGE);
  return toOutput(
    await call("save_memory", { type, name: name.trim(), content: content?.trim(), replace: action === "replace" }),
  ).text;
}
