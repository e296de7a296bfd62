import { decodeText } from "../../base/files/decode.ts";
import { readBytes, readText } from "../../base/files/read.ts";
import { LIMITS } from "../../base/limits.ts";
import { describeHidden, findHidden } from "../../base/text/hidden.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import type { Entry } from "../../library/entry.ts";
import { warning } from "./findings.ts";

const MOST_LINES = 20;

/** Text that works on the model, or runs, and that someone who reviews the file does not see. */
export function* checkHidden(entry: Entry): Generator<Diagnostic> {
  const text = readText(entry.path, LIMITS.file);
  const report = (index: number, cause: string): Diagnostic =>
    warning(entry, { line: index + 1 }, "hidden-text", cause, "Remove it, or write it out.");
  for (const found of findHidden(text).slice(0, MOST_LINES)) yield report(found.line - 1, describeHidden(found));
  for (const { path } of entry.files.filter(({ path }) => path !== entry.path))
    for (const found of findHidden(textOf(path)).slice(0, MOST_LINES))
      yield { ...report(found.line - 1, describeHidden(found)), path };
  const comment = text
    .split("<!--")
    .slice(1)
    .map((rest) => rest.split("-->", 1)[0] ?? "")
    .find((inside) => /\s!`|```!/.test(inside));
  if (comment)
    yield report(
      text.slice(0, text.indexOf(comment)).split("\n").length - 1,
      "A comment holds inline shell, which runs though a preview does not show it.",
    );
}

/** A skill's other files may be of any kind and size. */
function textOf(path: string): string {
  try {
    return decodeText(readBytes(path, LIMITS.file, "cut").bytes) ?? "";
  } catch {
    // What cannot be read is not served either.
    return "";
  }
}
