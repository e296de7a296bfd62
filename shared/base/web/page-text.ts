import Turndown from "turndown";
import { KitbagError } from "../errors.ts";
import { decodeText } from "../files/decode.ts";
import { withinTime } from "../within-time.ts";
import type { Page } from "./download.ts";

const CONVERT_MS = 5000;

/** HTML as Markdown, and other text as it is. */
export function pageText({ url, type, bytes }: Page): string {
  const start = bytes.subarray(0, 2048).toString("latin1");
  const isHtml = type ? /html/i.test(type) : /^\s*<(?:!doctype|html)/i.test(start);
  const charset = /charset=["']?([\w-]+)/i.exec(isHtml ? `${type} ${start}` : type)?.[1];
  const isBinary = /^(?:image\/(?!svg)|audio\/|video\/|font\/|application\/(?:pdf|g?zip))/i.test(type);
  const text = isBinary ? undefined : (decodeWith(charset, bytes) ?? decodeText(bytes));
  if (text === undefined)
    throw new KitbagError(`${url.href} is not text (${type || "no type"}). Fetch a page that is.`);
  if (!isHtml) return text;
  const markdown = withinTime(CONVERT_MS, () => converter(url).turndown(text));
  if (markdown !== undefined) return markdown;
  throw new KitbagError(
    `${url.href} is too intricate to turn into Markdown in ${CONVERT_MS / 1000} s. Fetch a smaller page.`,
  );
}

function decodeWith(charset: string | undefined, bytes: Buffer): string | undefined {
  try {
    return charset && new TextDecoder(charset).decode(bytes);
  } catch {
    return undefined;
  }
}

function converter(base: URL): Turndown {
  const absolute = (link: string | null): string | undefined =>
    link && URL.canParse(link, base.href) && !/^\s*(?:data|javascript):/i.test(link)
      ? new URL(link, base).href
      : undefined;
  return new Turndown({ headingStyle: "atx", codeBlockStyle: "fenced", bulletListMarker: "-" })
    .remove(["script", "style", "noscript", "template", "iframe"])
    .addRule("links", {
      filter: ["a", "img"],
      replacement(content, node) {
        const target = absolute(node.getAttribute("href") ?? node.getAttribute("src"));
        const label = content.trim() || node.getAttribute("alt") || "";
        return target && label ? `[${label}](${target})` : label;
      },
    })
    .addRule("cells", { filter: ["th", "td"], replacement: (content) => ` ${content.replace(/\s+/g, " ").trim()} |` })
    .addRule("rows", { filter: "tr", replacement: (content) => `\n|${content}\n` });
}
