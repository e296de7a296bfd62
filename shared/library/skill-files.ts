import { relative, resolve } from "node:path";
import { KitbagError } from "../errors.ts";
import { toPosix } from "../files/paths.ts";
import { readBytes } from "../files/read.ts";
import { LIMITS } from "../limits.ts";
import { decideRead } from "../permissions/file-check.ts";
import { didYouMean } from "../text/near-names.ts";
import type { Place } from "../watch/places.ts";
import type { Catalog } from "./catalog.ts";
import type { Invocable } from "./entry.ts";
import { basePolicy, withEntry } from "./entry-policy.ts";

/** A skill's other files that may be read, by their paths inside its folder. */
export function supportingFiles(catalog: Catalog, skill: Invocable): Map<string, Place> {
  const { folder, files } = skill;
  if (!folder || files.length === 0) return new Map();
  const policy = withEntry(basePolicy(catalog), catalog, skill);
  const readable = files.filter(({ path }) => decideRead(policy, path).verdict === "allow");
  return new Map(readable.map((file) => [toPosix(relative(folder.path, file.path)), file]));
}

/** Only a file that the walk found can be named, so no path leads anywhere else. */
export function readSkillFile(catalog: Catalog, skill: Invocable, name: string): Buffer {
  const path = resolve(skill.folder?.path ?? skill.path, name);
  const file = skill.files.find((candidate) => candidate.path === path);
  if (!file) {
    const known = [...supportingFiles(catalog, skill).keys()];
    const others = known.length > 0 ? `It has ${known.slice(0, 20).join(", ")}.` : "It has no other files.";
    throw new KitbagError(`The skill ${skill.name} has no file "${name}". ${didYouMean(name, known, others)}`);
  }
  const decision = decideRead(withEntry(basePolicy(catalog), catalog, skill), file.path);
  if (decision.verdict !== "allow") throw new KitbagError(decision.reason);
  return readBytes(file.path, LIMITS.skillBytes).bytes;
}
