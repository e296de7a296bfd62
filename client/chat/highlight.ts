import hljs from "highlight.js/lib/common";
import { paint, type Style } from "./paint.ts";

const LONGEST = 10_000;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', "#x27": "'" };
const SCOPES: [RegExp, Style][] = [
  [/comment|quote|meta/, "dim"],
  [/keyword|doctag|selector/, "magenta"],
  [/string|regexp|addition/, "green"],
  [/number|literal|symbol/, "yellow"],
  [/title|section|name/, "blue"],
  [/built_in|type|attr|variable/, "cyan"],
  [/deletion/, "red"],
];

/** The last of these lines, coloured. Those before it tell whether it is inside a string or a comment. */
export function highlightLast(lines: string[], language: string): string {
  const code = lines.join("\n");
  if (!hljs.getLanguage(language) || code.length > LONGEST) return lines.at(-1) ?? "";
  const open: Style[] = [];
  let last = "";
  for (const [piece, scope] of hljs
    .highlight(code, { language })
    .value.matchAll(/<span class="([^"]*)">|<\/span>|\n|[^<\n]+/g)) {
    if (scope !== undefined) open.push(SCOPES.find(([pattern]) => pattern.test(scope))?.[1] ?? "plain");
    else if (piece === "</span>") open.pop();
    else if (piece === "\n") last = "";
    else
      last += paint(
        piece.replace(/&([#\w]+);/g, (written, name) => ENTITIES[name] ?? written),
        open.at(-1) ?? "plain",
      );
  }
  return last;
}
