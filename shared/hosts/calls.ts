import { asString, type JsonObject } from "../base/json.ts";

/** A host's tool call, with Claude Code's name and input. */
export interface HostCall {
  name: string;
  input: JsonObject;
  /** For a tool of an MCP server: each server and tool that the host's name for it could stand for. */
  readings?: [server: string, tool: string][];
  /** Where it runs. The model may have chosen this. */
  folder?: string;
  /** The input in the host's form again. Absent where there is no way back. */
  toHost?(input: JsonObject): JsonObject;
}

/** By the host's name: Claude Code's name, and Claude Code's key for each key of the host's that differs. */
export type ToolNames = Record<string, [name: string, keys?: Record<string, string>]>;

/** Undefined for a tool that is not in the table. */
export function knownCall(names: ToolNames, tool: string, given: JsonObject): HostCall | undefined {
  const [name, keys = {}] = Object.hasOwn(names, tool) ? (names[tool] ?? []) : [];
  const used = Object.entries(keys).filter(([own]) => own in given);
  const renamed = (input: JsonObject, pairs: string[][]): JsonObject =>
    Object.fromEntries(
      Object.entries(input).map(([key, value]) => [pairs.find(([from]) => from === key)?.[1] ?? key, value]),
    );
  const back = [...used, ...Object.entries(keys).filter(([, key]) => !(key in given))].map((pair) => pair.toReversed());
  return name ? { name, input: renamed(given, used), toHost: (input) => renamed(input, back) } : undefined;
}

export function plainCall(name: string, input: JsonObject, readings?: HostCall["readings"]): HostCall {
  return { name, input, readings: readings?.length ? readings : undefined, toHost: (changed) => changed };
}

/** Every way to cut `SERVER_TOOL` in two, since either half can hold the mark too. */
export function readingsOf(joined: string, mark: string): [server: string, tool: string][] {
  const parts = joined.split(mark);
  return parts.slice(1).map((_, at) => [parts.slice(0, at + 1).join(mark), parts.slice(at + 1).join(mark)]);
}

/** A call for each file of a patch in OpenAI's format. A file that goes is written empty, and one that moves is written anew. */
export function patchCalls(patch: unknown): HostCall[] | undefined {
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
  return calls.length > 0 ? calls : undefined;
}
