import { asString, type JsonObject } from "../base/json.ts";
import { shellWord } from "../base/text/shell-quote.ts";
import { targetOf } from "../permissions/known-tools.ts";
import { pathOfRoot } from "../settings/project.ts";

/** A host's tool call, with Claude Code's name and input. */
export interface HostCall {
  name: string;
  /** More names that a hook's matcher or a rule may know it by. */
  aliases?: string[];
  input: JsonObject;
  /** For a tool of an MCP server: each server and tool that the host's name for it could stand for. */
  readings?: [server: string, tool: string][];
  /** Where it runs. The model may have chosen this. */
  folder?: string;
  /** The input in the host's form again. Absent where there is no way back. */
  toHost?(input: JsonObject): JsonObject;
}

/** The tool reads no file, runs nothing and fetches nothing, or does so only through calls that the bridge sees too. */
export const HARMLESS = "harmless";

/** Claude Code's tool, and Claude Code's key for each key of the host's that differs. */
interface SameTool {
  as: string;
  keys?: Record<string, string>;
  aliases?: string[];
  /** The key that holds the folder in which it runs. */
  folder?: string;
}

/** Every tool of a host, by the host's name for it. A function gives the calls that one call of the host's stands for. */
export type ToolTable = Record<string, typeof HARMLESS | SameTool | ((input: JsonObject) => HostCall[])>;

/** A hook that leaves one of these out of a new input means to drop it. Any other field is the host's own, and stays. */
const DROPPABLE = /^(?:timeout|run_in_background|offset|limit|replace_all|path|glob|type|output_mode|args|model)$/;

export function harmless(...tools: string[]): ToolTable {
  return Object.fromEntries(tools.map((tool) => [tool, HARMLESS]));
}

/** What a call of a host's tool stands for. One that is not in the table may be a server's, and has these readings. */
export function callsOf(
  table: ToolTable,
  tool: string,
  input: JsonObject,
  readings?: HostCall["readings"],
): HostCall[] {
  const row = Object.hasOwn(table, tool) ? table[tool] : undefined;
  if (row === undefined || row === HARMLESS) return oneForEachTarget(plainCall(tool, input, row ? [] : readings));
  return (typeof row === "function" ? row(input) : [sameCall(row, input)]).flatMap(oneForEachTarget);
}

export function sameCall({ as: name, keys = {}, aliases, folder = "" }: SameTool, given: JsonObject): HostCall {
  const renamed = (input: JsonObject, pairs: string[][]): JsonObject =>
    Object.fromEntries(
      Object.entries(input).map(([key, value]) => [pairs.find(([from]) => from === key)?.[1] ?? key, value]),
    );
  const used = Object.entries(keys).filter(([own]) => own in given);
  const back = [...used, ...Object.entries(keys).filter(([, key]) => !(key in given))].map((pair) => pair.toReversed());
  const input = renamed(given, used);
  const kept = Object.fromEntries(Object.entries(input).filter(([key]) => !DROPPABLE.test(key)));
  return {
    name,
    aliases,
    input,
    folder: asString(given[folder]),
    toHost: (changed) => renamed({ ...kept, ...changed }, back),
  };
}

export function plainCall(name: string, input: JsonObject, readings?: HostCall["readings"]): HostCall {
  return { name, input, readings: readings?.length ? readings : undefined, toHost: (changed) => changed };
}

/** A list where one value is usual is judged item by item, a command's words as one line, and a `file:` address as a file. */
function oneForEachTarget(call: HostCall): HostCall[] {
  const key = call.readings ? undefined : targetOf(call.name);
  const value = key && call.input[key];
  const withTarget = (target: unknown): HostCall => ({
    ...call,
    input: { ...call.input, [String(key)]: target },
    toHost: undefined,
  });
  if (Array.isArray(value) && key === "command")
    return [withTarget(value.map((word) => shellWord(String(word))).join(" "))];
  if (Array.isArray(value)) return (value.length > 0 ? value : [undefined]).map(withTarget).flatMap(oneForEachTarget);
  const file = key !== "command" && typeof value === "string" && /^file:/i.test(value) && pathOfRoot(value);
  if (!file) return [call];
  return [key === "url" ? { name: "Read", input: { file_path: file } } : withTarget(file)];
}

/** Every way to cut `SERVER_TOOL` in two, since either half can hold the mark too. */
export function readingsOf(joined: string, mark: string): [server: string, tool: string][] {
  const parts = joined.split(mark);
  return parts.slice(1).map((_, at) => [parts.slice(0, at + 1).join(mark), parts.slice(at + 1).join(mark)]);
}

/** A call for each file of a patch in OpenAI's format. A file that goes is written empty, and one that moves is written anew. */
export function patchCalls(patch: unknown): HostCall[] {
  const [, ...parts] = (asString(patch) ?? "").split(/^[^\S\n]*\*\*\* (Add|Update|Delete) File:(.*)$/m);
  const calls: HostCall[] = [];
  for (let at = 0; at < parts.length; at += 3) {
    const [kind, path = "", body = ""] = parts.slice(at, at + 3);
    const lines = body.split(/\r?\n/).filter((line) => /^[-+ ]/.test(line));
    const without = (mark: string): string =>
      lines.flatMap((line) => (line[0] === mark ? [] : line.slice(1))).join("\n");
    const write = (file: string, content: string): HostCall => ({
      name: "Write",
      input: { file_path: file.trim(), content },
    });
    const movedTo = /^[^\S\n]*\*\*\* Move to:(.*)$/m.exec(body)?.[1];
    if (kind === "Update")
      calls.push({
        name: "Edit",
        input: { file_path: path.trim(), old_string: without("+"), new_string: without("-") },
      });
    else calls.push(write(path, kind === "Add" ? `${without("-")}\n` : ""));
    if (movedTo) calls.push(write(movedTo, without("-")));
  }
  // A patch that names no file in a way that is known here still edits something.
  return calls.length > 0 ? calls : [{ name: "Edit", input: { patch } }];
}
