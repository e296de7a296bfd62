import { type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { parseObject } from "./json.ts";
import { lineCounter } from "./text/lines.ts";

export interface ParsedJsonc {
  /** With a fault, this is as much as could be made out. It is undefined for a text that has no value at all. */
  value: unknown;
  fault?: { cause: string; line: number };
}

/** Reads JSON as people write it, with comments and trailing commas. It never throws. */
export function parseJsonc(text: string): ParsedJsonc {
  const strict = parseObject(text);
  if (strict) return { value: strict };
  const errors: ParseError[] = [];
  try {
    const value: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [first] = errors;
    return {
      value,
      fault: first && { cause: printParseErrorCode(first.error), line: lineCounter(text)(first.offset) },
    };
  } catch {
    // The parser recurses, so endless nesting overflows the stack.
    return { value: undefined, fault: { cause: "NestedTooDeeply", line: 1 } };
  }
}
