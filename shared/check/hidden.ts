import { readText } from "../files/read.ts";
import type { Diagnostic } from "../library/diagnostic.ts";
import type { Entry } from "../library/entry.ts";
import { LIMITS } from "../limits.ts";
import { DISGUISED, withoutHidden } from "../text/hidden.ts";
import { warning } from "./findings.ts";

/** Text that works on the model, or runs, and that someone who reviews the file does not see. */
export function* checkHidden(entry: Entry): Generator<Diagnostic> {
  const text = readText(entry.path, LIMITS.file);
  const lines = text.split("\n");
  const report = (index: number, cause: string): Diagnostic =>
    warning(entry, { line: index + 1 }, "hidden-text", cause, "Remove it, or write it out.");
  const smuggled = lines.findIndex((line) => withoutHidden(line) !== line);
  if (smuggled !== -1)
    yield report(smuggled, "The line holds invisible text, which Kitbag does not serve and other tools may.");
  const disguised = lines.findIndex((line) => DISGUISED.test(line));
  if (disguised !== -1) yield report(disguised, "The line holds invisible characters that can hide or reorder text.");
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
