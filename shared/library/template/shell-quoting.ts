import { forEachChild, parse, type SyntaxNode } from "unbash";
import { KitbagError } from "../../base/errors.ts";
import { singleQuote } from "../../base/text/shell-quote.ts";
import { analyseShell } from "../../permissions/shell-line.ts";
import { programName, SHELLS } from "../../permissions/shell-rules.ts";
import type { Filled, Value } from "./values.ts";

/** How the shell reads the place where a value stands. In `code` it is read again as a program. */
type Context = "bare" | "assigned" | "single" | "double" | "heredoc" | "verbatim" | "code";

const MARKER = /kitbag0value(\d+)x/g;
const CODE_NODES =
  /^(?:Arithmetic\w+|ParameterExpansion|AnsiCQuoted|BraceExpansion|ExtendedGlob|Glob|HereDocDelimiter)$/;
const INERT = /^[\p{L}\p{N}_.,:/@+= -]*$/u;

/** Puts values into a script so that each is data: words where unquoted, text inside quotes. */
export function buildScript(pieces: Filled[]): string {
  const marked = pieces.map((piece, index) => (typeof piece === "string" ? piece : `kitbag0value${index}x`)).join("");
  if (pieces.every((piece) => typeof piece === "string")) return marked;
  const before = analyseShell(marked);
  if (before.broken) throw new KitbagError(`The shell line does not parse: ${before.broken}. Mend it.`);
  const contexts = new Map<number, Context>();
  locate(parse(marked), "bare", contexts);
  const script = pieces
    .map((piece, index) =>
      typeof piece === "string" ? piece : quote(piece, contexts.get(index) ?? "code", pieces[index - 1]),
    )
    .join("");
  const after = analyseShell(script);
  if (after.broken || after.commands.length > before.commands.length || after.writes.length > before.writes.length) {
    throw new KitbagError("The arguments would change the shape of the shell line. Give simpler ones.");
  }
  return script;
}

function locate(node: SyntaxNode, outer: Context, contexts: Map<number, Context>): void {
  const context = outer === "code" ? outer : (contextInside(node, outer) ?? outer);
  // A node's children come later and know better.
  const text = "text" in node ? node.text : "";
  for (const [, index] of text.matchAll(MARKER)) contexts.set(Number(index), context);
  forEachChild(node, (child) => locate(child, context, contexts));
}

function contextInside(node: SyntaxNode, outer: Context): Context | undefined {
  if (CODE_NODES.test(node.type)) return "code";
  switch (node.type) {
    case "CommandExpansion":
    case "ProcessSubstitution":
      return node.text.startsWith("`") || outer === "heredoc" ? "code" : "bare";
    case "Command": {
      const words = [node.name, ...node.args].map((word) => (word?.type === "Word" ? programName(word) : ""));
      const runsText = words.some(
        (word, at) => SHELLS.test(word) && (!word.endsWith("sh") || word === "ssh" || !isScript(words[at + 1])),
      );
      return runsText ? "code" : undefined;
    }
    case "TestBinary":
      return /^-(?:eq|ne|lt|le|gt|ge)$/.test(node.operator) ? "code" : "assigned";
    case "TestUnary":
      return node.operator === "-v" ? "code" : "assigned";
    case "Assignment":
    case "Redirect":
    case "HereString":
      return "assigned";
    case "SingleQuoted":
      return "single";
    case "DoubleQuoted":
    case "LocaleString":
      return "double";
    case "HereDoc":
      return node.delimiter?.quoted ? "verbatim" : "heredoc";
    default:
      return undefined;
  }
}

/** `bash run.sh ARGS` passes its arguments on as data, unlike `bash -c`. */
function isScript(word: string | undefined): boolean {
  return word !== undefined && /^[^-]/.test(word);
}

function quote(value: Value, context: Context, previous: Filled | undefined): string {
  // A position with no word is left as written in text, but in a shell line it is nothing.
  const text = value.words.length === 0 ? "" : value.text;
  if (text.includes("\0")) throw new KitbagError("An argument holds a NUL character. Remove it.");
  const joinsSyntax =
    typeof previous === "string" && /[$\\]$/.test(previous) && context !== "single" && context !== "verbatim";
  if (context === "code" || joinsSyntax) {
    if (INERT.test(text)) return text;
    throw new KitbagError(
      "This shell line would run its argument as code, so it takes only letters, digits and . , : / @ + = -",
    );
  }
  switch (context) {
    case "bare":
      // Always quoted, so that no word can become a keyword, an assignment or a file descriptor.
      return value.words.map(singleQuote).join(" ");
    case "assigned":
      return singleQuote(value.words.join(" "));
    case "single":
      return text.replaceAll("'", "'\\''");
    case "double":
      // The empty quotes keep a value from lengthening a `$name` just before it.
      return (
        (typeof previous === "string" && /\$\w+$/.test(previous.slice(-200)) ? '""' : "") +
        text.replace(/[\\"$`]/g, "\\$&")
      );
    case "heredoc":
      return text.replace(/[\\$`]/g, "\\$&");
    case "verbatim":
      return text;
  }
}
