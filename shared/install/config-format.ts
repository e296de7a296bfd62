import {
  applyEdits,
  createScanner,
  findNodeAtLocation,
  modify,
  type Node,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import { parse as parseToml, stringify, TomlError } from "smol-toml";
import { isObject, type JsonObject } from "../json.ts";
import { lineCounter } from "../text/lines.ts";

export const ENTRY_NAME = "kitbag";

export class ConfigSyntaxError extends Error {
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

/** Reads a config, and changes Kitbag's entry in its text while leaving the rest as it was typed. */
export interface ConfigFormat {
  parse(text: string): JsonObject;
  /** An undefined entry removes it. */
  withEntry(text: string, key: string, entry: JsonObject | undefined): string;
}

const json: ConfigFormat = {
  parse(text) {
    const errors: ParseError[] = [];
    const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
    const [error] = errors;
    if (error) throw new ConfigSyntaxError(printParseErrorCode(error.error), lineCounter(text)(error.offset));
    if (!isObject(value)) throw new ConfigSyntaxError("it is not an object", 1);
    return value;
  },
  withEntry(text, key, entry) {
    const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const formattingOptions = {
      insertSpaces: !indent.includes("\t"),
      tabSize: indent.length,
      eol: text.includes("\r\n") ? "\r\n" : "\n",
    };
    const source =
      parse(text, [], { allowEmptyContent: true }) === undefined ? `${text.replace(/(?<=[^\n])$/, "\n")}{}\n` : text;
    return entry
      ? applyEdits(source, modify(source, [key, ENTRY_NAME], entry, { formattingOptions }))
      : withoutEntry(source, key);
  },
};

/** The library's own removal takes the comments around a property with it. */
function withoutEntry(text: string, key: string): string {
  const root = parseTree(text, [], { allowTrailingComma: true });
  const property = root && findNodeAtLocation(root, [key, ENTRY_NAME])?.parent;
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

const toml: ConfigFormat = {
  parse(text) {
    try {
      return parseToml(text);
    } catch (error) {
      throw error instanceof TomlError ? new ConfigSyntaxError(error.message.split("\n")[0] ?? "", error.line) : error;
    }
  },
  // smol-toml drops comments, so it writes our table and nothing else.
  withEntry(text, key, entry) {
    const ours = new RegExp(String.raw`^\s*\[\s*["']?${key}["']?\s*\.\s*["']?${ENTRY_NAME}["']?\s*[.\]]`);
    let isOurs = false;
    const kept = text.split(/(?<=\n)/).filter((line) => {
      if (/^\s*\[{1,2}[^[\],]+\]{1,2}\s*(?:#|$)/.test(line)) isOurs = ours.test(line);
      return !isOurs || line.trimStart().startsWith("#");
    });
    const rest = kept.join("").trimEnd();
    const parts = [rest, entry && stringify({ [key]: { [ENTRY_NAME]: entry } }).trim()].filter(Boolean);
    return parts
      .map((part) => `${part}\n`)
      .join("\n")
      .replace(/\r?\n/g, text.includes("\r\n") ? "\r\n" : "\n");
  },
};

export function formatOf(path: string): ConfigFormat {
  return path.endsWith(".toml") ? toml : json;
}
