import { dirname, relative, resolve, sep } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { cutBytes } from "../base/files/decode.ts";
import { isInside, realPath, statOf, toPosix } from "../base/files/paths.ts";
import { readBytes } from "../base/files/read.ts";
import { formatSize, LIMITS } from "../base/limits.ts";
import { withoutHidden } from "../base/text/hidden.ts";
import { didYouMean } from "../base/text/near-names.ts";
import { isIgnoredName, type Place } from "../base/watch/places.ts";
import { decideRead } from "../permissions/file-check.ts";
import type { Policy } from "../permissions/policy.ts";
import type { Catalog } from "./catalog.ts";
import { type Invocable, sourceName } from "./entry.ts";
import { basePolicy, withEntry } from "./entry-policy.ts";

/** A skill's other files that may be read, by their paths inside its folder. */
export function supportingFiles(catalog: Catalog, skill: Invocable): Map<string, Place> {
  const { folder, files } = skill;
  if (!folder || files.length === 0) return new Map();
  const policy = withEntry(basePolicy(catalog), catalog, skill);
  const readable = files.filter(({ path }) => decideRead(policy, path).verdict === "allow");
  return new Map(readable.map((file) => [toPosix(relative(folder.path, file.path)), file]));
}

/** A file of another skill in the same library, or one there that this skill's text names. */
function neighbourOf(
  { entries, disabled }: Catalog,
  skill: Invocable,
  name: string,
  path: string,
): { path: string } | undefined {
  const { source, folder, body } = skill;
  const owner = [...entries, ...disabled].find(
    (other) => other.path === path || other.files.some((file) => file.path === path),
  );
  const isClosed =
    owner && (disabled.includes(owner) || (owner.path === path && "modelInvocable" in owner && !owner.modelInvocable));
  if (!folder || isClosed) return undefined;
  if (owner?.kind === "skill" && sourceName(owner.source) === sourceName(source) && owner.source.root === source.root)
    return { path };
  // A project or the person's own folder holds much that is no part of a library.
  const library =
    source.downloadRoot ?? (source.plugin || source.isNamed ? source.root : realPath(dirname(folder.path)));
  const real = realPath(path);
  const isShared = isInside(library, real) && !relative(library, real).split(sep).some(isIgnoredName);
  return isShared && body.includes(name) && statOf(real)?.isFile() ? { path } : undefined;
}

/** Only a file of the skill or of its library can be named, so no path leads anywhere else. */
export function readSkillFile(
  catalog: Catalog,
  skill: Invocable,
  name: string,
  policy: Policy = basePolicy(catalog),
): Buffer {
  const path = resolve(skill.folder?.path ?? skill.path, name);
  const file = skill.files.find((candidate) => candidate.path === path) ?? neighbourOf(catalog, skill, name, path);
  if (!file) {
    const known = [...supportingFiles(catalog, skill).keys()];
    const others = known.length > 0 ? `It has ${known.slice(0, 20).join(", ")}.` : "It has no other files.";
    throw new KitbagError(`The skill ${skill.name} has no file "${name}". ${didYouMean(name, known, others)}`);
  }
  const decision = decideRead(withEntry(policy, catalog, skill), file.path);
  if (decision.verdict !== "allow") throw new KitbagError(decision.reason);
  return readBytes(file.path, LIMITS.skillBytes).bytes;
}

/** Why a skill is too large for the Skills extension, if it is. */
export function extensionProblem({ files, body }: Invocable): string | undefined {
  const size = (): number => files.reduce((sum, file) => sum + (statOf(file.real)?.size ?? 0), Buffer.byteLength(body));
  if (files.length < LIMITS.skillFiles && size() <= LIMITS.skillBytes) return undefined;
  return `The skill is over the Skills extension's limit of ${LIMITS.skillFiles} files and ${formatSize(LIMITS.skillBytes)}.`;
}

export function skillFileText(stored: string): string {
  const text = withoutHidden(stored);
  if (Buffer.byteLength(text) <= LIMITS.attachment) return text;
  const note = `[Cut at the limit of ${formatSize(LIMITS.attachment)}. The skill:// resource has the whole file.]`;
  return `${cutBytes(Buffer.from(text), LIMITS.attachment)}\n${note}`;
}
