import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h, type VNode } from "preact";
import { useMemo } from "preact/hooks";
import { useLink } from "./asking.ts";
import { Code } from "./parts.tsx";

/** The lexer's time grows faster than the text, so anything longer is shown as it is. */
const [LONGEST, LONGEST_BLOCK] = [200_000, 10_000];

/** Builds elements from tokens and never from HTML, so markup in the text stays text. */
export function Markdown({ text }: { text: string }): VNode {
  const tokens = useMemo(() => tokensOf(text), [text]);
  return tokens ? <div class="prose">{nodes(tokens)}</div> : <Code text={text} />;
}

function tokensOf(text: string): Token[] | undefined {
  if (text.length > LONGEST || text.split("\n\n").some((block) => block.length > LONGEST_BLOCK)) return undefined;
  try {
    return new Lexer({ gfm: true, breaks: true }).lex(text);
  } catch {
    // It recurses, so endless nesting overflows the stack.
    return undefined;
  }
}

function nodes(tokens: Token[] = []): ComponentChildren {
  return (tokens as MarkedToken[]).map(node);
}

function node(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case "heading":
      return h(`h${Math.min(token.depth + 2, 6)}`, {}, nodes(token.tokens));
    case "paragraph":
      return <p>{nodes(token.tokens)}</p>;
    case "strong":
    case "em":
    case "del":
    case "blockquote":
      return h(token.type, {}, nodes(token.tokens));
    case "br":
    case "hr":
      return h(token.type, {});
    case "code":
      return <Code text={token.text} />;
    case "codespan":
      return <code>{token.text}</code>;
    case "list": {
      const items = token.items.map(({ task, checked, tokens }) =>
        h("li", {}, task && (checked ? "☑ " : "☐ "), nodes(tokens)),
      );
      return token.ordered ? <ol start={Number(token.start)}>{items}</ol> : <ul>{items}</ul>;
    }
    case "table":
      return tableOf(token);
    case "link":
      if (/^https?:\/\//i.test(token.href)) return <WebLink token={token} />;
      return token.href.includes(":") ? token.raw : [nodes(token.tokens), " (", h("code", {}, token.href), ")"];
    case "html":
      return token.block ? <Code text={token.raw.trimEnd()} /> : token.raw;
    case "text":
      return token.tokens ? nodes(token.tokens) : token.raw;
    case "escape":
      return token.text;
    default:
      return token.type === "space" ? undefined : token.raw;
  }
}

function tableOf({ header, rows }: Tokens.Table): VNode {
  const row = (tag: "th" | "td", cells: Tokens.TableCell[]): ComponentChildren =>
    h(
      "tr",
      {},
      cells.map(({ tokens }) => h(tag, {}, nodes(tokens))),
    );
  return (
    <table>
      <thead>{row("th", header)}</thead>
      <tbody>{rows.map((cells) => row("td", cells))}</tbody>
    </table>
  );
}

function WebLink({ token: { href, tokens } }: { token: Tokens.Link }): VNode {
  const link = useLink();
  const follow = (event: Event): void => {
    event.preventDefault();
    link.openLink(href);
  };
  return (
    <a href={href} title={href} rel="noreferrer" onClick={follow}>
      {nodes(tokens)}
    </a>
  );
}
