import type { Environment } from "../../base/process/environment.ts";
import { type Arguments, joinWords } from "./arguments.ts";
import type { Positions } from "./positions.ts";
import type { Piece, Slot } from "./template.ts";

/** Data that stands in a template: as text, and as the words that it is in a shell line. */
export interface Value {
  text: string;
  words: string[];
  isArgument: boolean;
}

/** The template's own text, or a value. */
export type Filled = string | Value;

export interface Inputs {
  args: Arguments;
  variables: Environment;
  positions: Positions;
}

export function fill(pieces: Piece[], inputs: Inputs): Filled[] {
  return pieces.flatMap((piece) => (typeof piece === "string" ? piece : fillSlot(piece, inputs)));
}

export function textOf(filled: Filled[]): string {
  return filled.map((piece) => (typeof piece === "string" ? piece : piece.text)).join("");
}

export function isArgument(piece: Filled): boolean {
  return typeof piece !== "string" && piece.isArgument;
}

function fillSlot(slot: Slot, inputs: Inputs): Filled[] {
  const value = lookUp(slot, inputs);
  if (slot.operator === "+") return value?.text ? fill(slot.operand, inputs) : [];
  if (slot.operator === "-" && !value?.text) return fill(slot.operand, inputs);
  // A value and not text, or the shell would take the leftover `$1` for its own.
  return [value ?? { text: slot.written, words: [], isArgument: false }];
}

function lookUp({ reference }: Slot, { args, variables, positions }: Inputs): Value | undefined {
  const range = (start: number, end?: number): Value => {
    const words = args.words.slice(start, end);
    return { text: joinWords(words), words: words.map(({ value }) => value), isArgument: words.length > 0 };
  };
  switch (reference.type) {
    case "variable": {
      const text = variables[reference.name];
      return text === undefined ? undefined : { text, words: [text], isArgument: false };
    }
    case "all":
      return { ...range(0), text: args.raw };
    case "named": {
      const given = args.words.findLast(({ value }) => value.startsWith(`${reference.name}=`));
      const text =
        given?.value.slice(reference.name.length + 1) ?? (reference.takesAll ? args.raw || undefined : undefined);
      return text === undefined ? undefined : { text, words: [text], isArgument: true };
    }
    case "from":
      return range(reference.number - positions.base);
    case "word":
      return reference.isNamed || reference.index < args.words.length
        ? range(reference.index, reference.index + 1)
        : undefined;
    case "position": {
      const index = reference.number - positions.base;
      return index < args.words.length
        ? range(index, reference.number === positions.last ? undefined : index + 1)
        : undefined;
    }
  }
}

/** What was typed and has no place in a body that takes single words, by name or by position. */
export function leftOver(slots: Slot[], { words }: Arguments): string {
  const takes =
    (word: string, at: number) =>
    ({ reference }: Slot): boolean =>
      reference.type === "all" ||
      (reference.type === "position" && reference.number === at + 1) ||
      (reference.type === "named" &&
        (word.startsWith(`${reference.name}=`) ||
          (reference.takesAll && !words.some(({ value }) => value.startsWith(`${reference.name}=`)))));
  return joinWords(words.filter(({ value }, at) => !slots.some(takes(value, at))));
}
