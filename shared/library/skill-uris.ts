import { memoise } from "../base/memoise.ts";
import { slugWords } from "../base/text/slug.ts";
import type { Catalog } from "./catalog.ts";
import type { Invocable, Placement } from "./entry.ts";
import type { Namespace } from "./namespace.ts";

export const SKILL_NAME = /^[a-z0-9]+(?:-[a-z0-9]+)*$/;
export const SKILL_NAME_LENGTH = 64;

export interface SkillSlugs {
  skills: Map<string, Invocable>;
  slugs: Map<Invocable, string>;
}

function isValid({ name }: Invocable): boolean {
  return name.length <= SKILL_NAME_LENGTH && SKILL_NAME.test(name);
}

/** The Skills extension allows fewer names than people use, so each skill gets a unique one that it does allow. */
export const skillSlugs = memoise((catalog: Catalog): SkillSlugs => {
  const all = catalog.invocables.entries.filter(({ kind }) => kind === "skill");
  const skills = new Map<string, Invocable>();
  const lastSuffix = new Map<string, number>();
  // Guests come last, so that none takes another skill's address.
  const rank = (skill: Invocable): number => (skill.guest ? 2 : 0) + (isValid(skill) ? 0 : 1);
  for (const skill of all.toSorted((a, b) => rank(a) - rank(b))) {
    if (isValid(skill) && !skills.has(skill.name)) {
      skills.set(skill.name, skill);
      continue;
    }
    const words = slugWords(skill.name).join("-") || "skill";
    const base = words.slice(0, SKILL_NAME_LENGTH - 6).replace(/-$/, "");
    let slug = base;
    while (skills.has(slug)) {
      lastSuffix.set(base, (lastSuffix.get(base) ?? 1) + 1);
      slug = `${base}-${lastSuffix.get(base)}`;
    }
    skills.set(slug, skill);
  }
  return { skills, slugs: new Map([...skills].map(([slug, skill]) => [skill, slug])) };
});

export function skillSlug(catalog: Catalog, skill: Invocable): string | undefined {
  return isValid(skill) && !skill.guest ? skill.name : skillSlugs(catalog).slugs.get(skill);
}

export function skillUri(catalog: Catalog, skill: Invocable, file = "SKILL.md"): string {
  return `skill://${skillSlug(catalog, skill)}/${file.split("/").map(encodeURIComponent).join("/")}`;
}

/** By its slug, or by any name that it has in the catalog. */
export function findSkill(catalog: Catalog, name: string): Invocable | undefined {
  const entry = skillSlugs(catalog).skills.get(name) ?? catalog.invocables.find(name);
  return entry?.kind === "skill" ? entry : undefined;
}

/** An agent's or a rule's name as it stands in its URI. A host may parse that part as a host name, where `:` starts a port. */
export function addressName(name: string): string {
  return name.replace(/[\s:#/<>?@[\\\]^|%]/g, "~");
}

/** By that form, or by any name that it has in the catalog. */
export function findByAddress<Found extends Placement>(
  among: Namespace<Found>,
  name: string,
  otherwise: string,
): Found {
  return (
    among.find(name) ?? among.entries.find((entry) => addressName(entry.name) === name) ?? among.get(name, otherwise)
  );
}
