import { KitbagError, messageOf } from "../errors.ts";

const DEEPEST = 64;

export type StrictResult = { value: unknown; problem?: undefined } | { problem: string; line: number };

/** The YAML parser loads with the first file that needs it. */
export function loadYaml(): typeof import("yaml") {
  return require("yaml");
}

/** Parses YAML by the book. Ordinary mistakes come back as a problem; YAML built to exhaust a parser is refused. */
export function parseStrict(source: string, uniqueKeys = false): StrictResult {
  const { parseDocument, LineCounter } = loadYaml();
  const lineCounter = new LineCounter();
  const document = parseDocument(source, { uniqueKeys, prettyErrors: false, logLevel: "silent", lineCounter });
  if (document.errors.some(({ code }) => code === "RESOURCE_EXHAUSTION")) throw tooDeep();
  const [error] = document.errors;
  if (error) return { problem: error.message, line: lineCounter.linePos(error.pos[0]).line };
  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: 100 });
  } catch (failure) {
    if (failure instanceof RangeError) throw tooDeep();
    if (/excessive/i.test(messageOf(failure))) throw new KitbagError("The YAML expands over 100 aliases.");
    return { problem: messageOf(failure), line: 1 };
  }
  refuseDepth(value, 0);
  return { value };
}

// An alias can make a value contain itself, which this also catches.
function refuseDepth(value: unknown, depth: number): void {
  if (depth > DEEPEST) throw tooDeep();
  if (typeof value === "object" && value !== null)
    for (const item of Object.values(value)) refuseDepth(item, depth + 1);
}

function tooDeep(): KitbagError {
  return new KitbagError(`The YAML is nested over ${DEEPEST} levels deep.`);
}
