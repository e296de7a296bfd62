import {
  type ReadResourceResult,
  type Resource,
  ResourceNotFoundError,
  type ResourceTemplateType,
} from "@modelcontextprotocol/server";
import { KitbagError } from "../shared/base/errors.ts";
import { toLineFeeds } from "../shared/base/files/decode.ts";
import { didYouMean } from "../shared/base/text/near-names.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Entry } from "../shared/library/entry.ts";
import { MARKDOWN, skillContents } from "../shared/library/skill-contents.ts";
import { addressName, findByAddress, findSkill, skillSlugs, skillUri } from "../shared/library/skill-uris.ts";
import { withImports } from "../shared/library/template/imports.ts";
import type { Viewer } from "../shared/mcp/page-views.ts";
import { INDEX_URI, MEMORY_SCOPES, memoryUri } from "../shared/memory/kinds.ts";
import { formatIndex } from "../shared/memory/presentation.ts";
import { PAGE_RESOURCE, pageHtml } from "./page/document.ts";
import type { Service } from "./service.ts";

export const TEMPLATES: ResourceTemplateType[] = [
  { name: "skill", uriTemplate: "skill://{name}/{+file}", description: "A skill's SKILL.md, or another of its files" },
  { name: "memory", uriTemplate: "memory://{scope}/{file}", description: "One memory", mimeType: MARKDOWN },
  { name: "agent", uriTemplate: "agent://{name}", description: "An agent's definition", mimeType: MARKDOWN },
  {
    name: "rule",
    uriTemplate: "rule://{name}",
    description: "A rule or CLAUDE.md, with its imports",
    mimeType: MARKDOWN,
  },
];

/** The entries that are resources, by URI. */
export function resourceEntries(catalog: Catalog, among = catalog.entries): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const entry of among) {
    if (entry.kind === "skill") entries.set(skillUri(catalog, entry), entry);
    if (entry.kind === "agent" || entry.kind === "rule")
      entries.set(`${entry.kind}://${encodeURIComponent(addressName(entry.name))}`, entry);
  }
  return entries;
}

export function listResources({ catalog, kit }: Service, viewer?: Viewer): Resource[] {
  const index = { name: "Memory index", description: "Saved memories, a line each" };
  const memories = kit.memory.current.memories.map((memory) => [memoryUri(memory), memory] as const);
  const own = [...resourceEntries(catalog), [INDEX_URI, index] as const, ...memories].map(
    ([uri, { name, description }]) => ({
      uri,
      name,
      description,
      mimeType: MARKDOWN,
    }),
  );
  return viewer === "app" ? [...own, { ...PAGE_RESOURCE, name: "Kitbag's page" }] : own;
}

export interface Address {
  scheme: string;
  name: string;
  path: string;
}

/** Split by hand, because a URL parser would fold `..` away and lower the case of the name. */
export function parseUri(uri: string): Address {
  const [, scheme = "", name = "", path = ""] = /^(\w+):\/\/([^/]*)\/?(.*)$/s.exec(uri) ?? [];
  const decode = (part: string): string => {
    try {
      return decodeURIComponent(part);
    } catch {
      return part;
    }
  };
  return { scheme, name: decode(name), path: decode(path) };
}

export function readResource(service: Service, uri: string, viewer?: Viewer): ReadResourceResult {
  if (viewer && uri === PAGE_RESOURCE.uri)
    return { contents: [{ ...PAGE_RESOURCE, text: pageHtml(service.kit.settings) }] };
  try {
    return { contents: [contentsOf(service, uri)] };
  } catch (error) {
    throw error instanceof KitbagError ? new ResourceNotFoundError(uri, error.message) : error;
  }
}

function contentsOf({ catalog, kit }: Service, uri: string): ReadResourceResult["contents"][number] {
  const { scheme, name, path } = parseUri(uri);
  const markdown = (text: string): { uri: string; mimeType: string; text: string } => ({
    uri,
    mimeType: MARKDOWN,
    text,
  });
  const listThem = "List the resources to see what there is.";
  if (scheme === "skill") {
    const skill = findSkill(catalog, name);
    if (skill) return { uri, ...skillContents(catalog, skill, path) };
    throw new KitbagError(
      `There is no skill named "${name}". ${didYouMean(name, skillSlugs(catalog).skills.keys(), listThem)}`,
    );
  }
  if (scheme === "agent" && path === "") {
    const { document, body } = findByAddress(catalog.agents, name, listThem);
    return markdown(document.frontmatter ? `---\n${document.frontmatter}---\n${body}` : body);
  }
  if (scheme === "rule" && path === "")
    return markdown(withImports(catalog, findByAddress(catalog.rules, name, listThem)));
  if (uri === INDEX_URI) return markdown(formatIndex(kit.memory.current));
  const scope = MEMORY_SCOPES.find((known) => known === name);
  if (scheme === "memory" && scope) {
    const { text } = kit.memory.get(path, scope);
    return markdown(text.startsWith("---\n") ? text : toLineFeeds(text));
  }
  throw new KitbagError(`There is no resource at ${uri.slice(0, 200)}. ${listThem}`);
}
