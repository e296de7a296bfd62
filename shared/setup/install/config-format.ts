import { applyEdits, createScanner, findNodeAtLocation, modify, type Node, parseTree } from "jsonc-parser";
import { parse as parseToml, stringify, TomlError } from "smol-toml";
import { asList, asObject, isObject, type JsonObject } from "../../base/json.ts";
import { parseJsonc } from "../../base/jsonc.ts";

export class ConfigSyntaxError extends Error {
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

/** A new value for one place in a config. An undefined value removes what is there. */
export type Edit = [path: (string | number)[], value: unknown];

/** Reads a config, and changes one value in its text while leaving the rest as it was typed. */
export interface ConfigFormat {
  parse(text: string): JsonObject;
  edit(text: string, edit: Edit): string;
}

/** The value that an edit leads to. */
export function withEdit(value: unknown, [[step, ...rest], wanted]: Edit): unknown {
  if (step === undefined) return wanted;
  if (typeof step === "string") return { ...asObject(value), [step]: withEdit(asObject(value)[step], [rest, wanted]) };
  const item = withEdit(asList(value)[step], [rest, wanted]);
  return asList(value).toSpliced(step, 1, ...(item === undefined ? [] : [item]));
}

const json: ConfigFormat = {
  parse(text) {
    const { value = {}, fault } = parseJsonc(text);
    if (fault) throw new ConfigSyntaxError(fault.cause, fault.line);
    if (!isObject(value)) throw new ConfigSyntaxError("it is not an object", 1);
    return value;
  },
  edit(text, [path, value]) {
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const formattingOptions = {
      insertSpaces: !indent.includes("\t"),
      tabSize: indent.length,
      eol: text.includes("\r\n") ? "\r\n" : "\n",
    };
    const scanner = createScanner(text, true);
    scanner.scan();
    const isBlank = scanner.getTokenOffset() >= text.length;
    const source = isBlank ? `${text.replace(/(?<=[^\n])$/, "\n")}{}\n` : text;
    // The library lays out the whole of each line that it changes, in time that grows with the square of its length.
    const hasLongLine = text.split("\n").some((line) => line.length > 10_000);
    return value === undefined
      ? without(source, path)
      : applyEdits(source, modify(source, path, value, hasLongLine ? {} : { formattingOptions }));
  },
};

/** The library's own removal takes the comments around a property with it. */
function without(text: string, path: Edit[0]): string {
  const root = parseTree(text, [], { allowTrailingComma: true });
  const node = root && findNodeAtLocation(root, path);
  const property = node?.parent?.type === "property" ? node.parent : node;
  if (!property) return text;
  const commaAfter = ({ offset, length }: Node): number | undefined => {
    const scanner = createScanner(text, true);
    scanner.setPosition(offset + length);
    scanner.scan();
    return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
  };
  const siblings = property.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(property) - 1];
  const comma = commaAfter(property) ?? (previous && commaAfter(previous));
  const lineStart = text.slice(0, property.offset).trimEnd().length;
  const endsLine = /^,?[ \t]*\r?\n/.test(text.slice(property.offset + property.length));
  const start = endsLine ? lineStart : property.offset;
  const cuts = [
    { offset: start, length: property.offset + property.length - start },
    ...(comma === undefined ? [] : [{ offset: comma, length: 1 }]),
  ];
  return applyEdits(
    text,
    cuts.map((cut) => ({ ...cut, content: "" })),
  );
}

const TABLE_HEADER = /^\s*\[{1,2}[^[\],]+\]{1,2}\s*(?:#|$)/;

/** A new table, with the comments that ended the old one's lines. Each stays with its key, or else goes last. */
function withCommentsOf(old: string[], table: string): string {
  const keyOf = (line: string): string | undefined =>
    (TABLE_HEADER.test(line) ? /\[.*?\]/.exec(line) : /^[^=#[]+(?==)/.exec(line))?.[0].replace(/["'\s]/g, "");
  const comments = new Map<string | undefined, string[]>();
  let key: string | undefined;
  for (const line of old) {
    const comment = /^(?:[^#"']|"(?:[^"\\]|\\.)*"|'[^']*')*(#.*)/.exec(line)?.[1];
    key = /^\s*["'][^"']*=/.test(line) ? key : (keyOf(line) ?? key);
    if (comment) comments.set(key, [...(comments.get(key) ?? []), comment]);
  }
  const lines = table.split("\n").map((line) => {
    const own = keyOf(line) ? comments.get(keyOf(line)) : undefined;
    if (own) comments.delete(keyOf(line));
    return [line, ...(own ?? [])].join(" ");
  });
  return [...lines, ...[...comments.values()].flat()].join("\n");
}

const toml: ConfigFormat = {
  parse(text) {
    try {
      return parseToml(text);
    } catch (error) {
      throw error instanceof TomlError ? new ConfigSyntaxError(error.message.split("\n")[0] ?? "", error.line) : error;
    }
  },
  // smol-toml drops comments, so it writes one server's table and nothing else.
  edit(text, [[key = "", name = ""], entry]) {
    const escaped = String(name).replace(/\W/g, "\\$&");
    const ours = new RegExp(String.raw`^\s*\[\s*["']?${key}["']?\s*\.\s*["']?${escaped}["']?\s*[.\]]`);
    let isOurs = false;
    const [kept, replaced]: [string[], string[]] = [[], []];
    for (const line of text.split(/(?<=\n)/)) {
      if (TABLE_HEADER.test(line)) isOurs = ours.test(line);
      (isOurs && !line.trimStart().startsWith("#") ? replaced : kept).push(line);
    }
    const rest = kept.join("").trimEnd();
    const parts = [rest, entry && withCommentsOf(replaced, stringify({ [key]: { [name]: entry } }).trim())].filter(
      Boolean,
    );
    return parts
      .map((part) => `${part}\n`)
      .join("\n")
      .replace(/\r?\n/g, text.includes("\r\n") ? "\r\n" : "\n");
  },
};

export function formatOf(path: string): ConfigFormat {
  return path.endsWith(".toml") ? toml : json;
}
