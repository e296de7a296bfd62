import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { paragraphs } from "../base/text/lines.ts";
import { defineTool, type LoopContext } from "./tool.ts";

const SYSTEM = "Search the web for the query. Report briefly what the pages say, and which page says it.";
const MOST_SEARCHES = 8;

export const webSearch = defineTool({
  name: "WebSearch",
  description: "Search the web. It returns what was found, with links.",
  input: z
    .object({
      query: z.string().min(1),
      allowed_domains: z.array(z.string()).optional(),
      blocked_domains: z.array(z.string()).optional(),
    })
    .refine((input) => !(input.allowed_domains?.length && input.blocked_domains?.length), {
      path: ["blocked_domains"],
      error: "Give this or allowed_domains, not both",
    }),
  readOnly: true,
  async run({ query, ...lists }, { aside }: LoopContext) {
    const domains = Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0));
    const tool = { type: "web_search_20250305", name: "web_search", max_uses: MOST_SEARCHES, ...domains } as const;
    const blocks = await aside({ system: SYSTEM, text: query, serverTools: [tool] });
    const searches = blocks.flatMap((block) => (block.type === "web_search_tool_result" ? [block.content] : []));
    const links = searches.flatMap((found) =>
      Array.isArray(found) ? found.map(({ title, url }) => ({ title, url })) : [],
    );
    const [failure] = searches.flatMap((found) => (Array.isArray(found) ? [] : found.error_code));
    if (failure && links.length === 0)
      throw new KitbagError(
        `The search failed (${failure}). ${/unavailable|too_many_requests/.test(failure) ? "Try again later." : "Change the query, or go on without it."}`,
      );

    const report = blocks.map((block) => (block.type === "text" ? block.text : "")).join("");
    const sources = [...new Set(links.map(({ title, url }) => `- ${title}: ${url}`))].join("\n");
    const caveat =
      searches.length === 0 && "[No search was run, so this is not from the web. The API in use may lack web search.]";
    return {
      text: paragraphs(caveat, report, sources && `Sources:\n${sources}`) || "Nothing was found.",
      response: { query, results: [{ content: links }, report] },
    };
  },
});
