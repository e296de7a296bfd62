import { setImmediate as nextTick } from "node:timers/promises";
import type { Resource } from "@modelcontextprotocol/server";
import type { Skill } from "@modelcontextprotocol/server/ext/skills";
import { KitbagError, messageOf } from "../shared/base/errors.ts";
import { log } from "../shared/base/log.ts";
import { sha256 } from "../shared/base/text/hashes.ts";
import type { Catalog } from "../shared/library/catalog.ts";
import type { Invocable } from "../shared/library/entry.ts";
import { mimeTypeOf, skillContents, strictFrontmatter } from "../shared/library/skill-contents.ts";
import { extensionProblem, supportingFiles } from "../shared/library/skill-files.ts";
import { skillSlugs, skillUri } from "../shared/library/skill-uris.ts";
import { parseUri } from "./resources.ts";

/** Digests are of the bytes served, and are computed on demand. */
function describeSkill(catalog: Catalog, skill: Invocable): Skill {
  const problem = extensionProblem(skill);
  if (problem) throw new KitbagError(`${skill.path}: ${problem} Use it as a prompt or through use_skill.`);
  const resources = ["SKILL.md", ...supportingFiles(catalog, skill).keys()].map((file) => {
    const contents = skillContents(catalog, skill, file);
    const bytes = "text" in contents ? Buffer.from(contents.text) : Buffer.from(contents.blob, "base64");
    return {
      uri: skillUri(catalog, skill, file),
      digest: `sha256:${sha256(bytes)}`,
      size: bytes.length,
    };
  });
  return {
    uri: skillUri(catalog, skill),
    frontmatter: strictFrontmatter(catalog, skill) as Skill["frontmatter"],
    resources,
  };
}

export async function describeSkills(catalog: Catalog, skills: Invocable[]): Promise<Skill[]> {
  const described: Skill[] = [];
  for (const [index, skill] of skills.entries()) {
    if (index % 100 === 99) await nextTick();
    try {
      described.push(describeSkill(catalog, skill));
    } catch (error) {
      log.warn(`Left out of skills/list: ${messageOf(error)}`);
    }
  }
  return described;
}

function locate(catalog: Catalog, uri: string): { skill: Invocable; path: string } {
  const { scheme, name, path } = parseUri(uri);
  const skill = scheme === "skill" ? skillSlugs(catalog).skills.get(name) : undefined;
  if (!skill)
    throw new KitbagError(`There is no skill at ${uri.slice(0, 200)}. Call skills/list to see what there is.`);
  return { skill, path };
}

export function getSkill(catalog: Catalog, uri: string): Skill {
  const { skill, path } = locate(catalog, uri);
  if (path !== "SKILL.md") throw new KitbagError(`${uri} is not a skill's main file. Use ${skillUri(catalog, skill)}.`);
  return describeSkill(catalog, skill);
}

export function readDirectory(catalog: Catalog, uri: string): Resource[] {
  const { skill, path } = locate(catalog, uri);
  const prefix = path === "" ? "" : `${path.replace(/\/$/, "")}/`;
  const children = new Map<string, Resource>();
  for (const file of ["SKILL.md", ...supportingFiles(catalog, skill).keys()]) {
    if (!file.startsWith(prefix)) continue;
    const [name = "", below] = file.slice(prefix.length).split("/");
    children.set(name, {
      uri: skillUri(catalog, skill, prefix + name),
      name,
      mimeType: below ? "inode/directory" : mimeTypeOf(name),
    });
  }
  if (children.size === 0)
    throw new KitbagError(`${uri} is not a folder of the skill. Read its parent to see what there is.`);
  return [...children.values()];
}
