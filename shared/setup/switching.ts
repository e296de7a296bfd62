// Switches one entry, hook or library off and on.

import { basename, parse } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { isInside } from "../base/files/paths.ts";
import { readRecord, writeRecord } from "../base/files/records.ts";
import { withLock } from "../base/files/write.ts";
import { kitbag } from "../base/own-command.ts";
import { didYouMean } from "../base/text/near-names.ts";
import { typedWord } from "../base/text/shell-quote.ts";
import { loadHooks, switchForHook } from "../hooks/load.ts";
import { originOf } from "../hooks/origins.ts";
import type { Catalog } from "../library/catalog.ts";
import { isSameSwitch, projectKey, type Switch, switchesFile, switchesIn, switchFor } from "../library/switches.ts";
import { requireProject, type Settings } from "../settings/settings.ts";
import { lockedLibraries } from "./downloads/shelving.ts";

export interface Switchable extends Switch {
  /** What a person may call it. The first is the name that lists show. */
  names: string[];
  isOff: boolean;
  /** Whether it exists only in this project. */
  isOfProject: boolean;
}

/** Everything that can be switched here. */
export async function switchables(catalog: Catalog): Promise<Switchable[]> {
  const { entries, disabled, off, settings } = catalog;
  const one = (target: Switch, isOfProject: boolean, ...names: string[]): Switchable => ({
    ...target,
    names,
    isOfProject,
    isOff: off.some((known) => isSameSwitch(known, target)),
  });
  return [
    ...[...entries, ...disabled]
      .filter(({ source }) => source.scope !== "managed")
      .map((entry) =>
        one(
          switchFor(entry),
          entry.source.scope === "project",
          entry.name,
          `${entry.guest ?? entry.source.scope}:${entry.ownName}`,
          ...entry.shortNames,
        ),
      ),
    ...lockedLibraries(settings).map(({ name, shelf }) =>
      one({ kind: "library", name }, shelf.isOfProject === true, name),
    ),
    ...(await loadHooks(catalog)).hooks.flatMap((hook) => {
      const [target, { runs, source, path = "" }] = [switchForHook(hook), originOf(hook)];
      const isOfProject = source ? source.scope === "project" : !isInside(settings.kitbagHome, path);
      return target
        ? one(
            target,
            isOfProject,
            hook.name,
            ...(runs ? [runs, ...runs.split(/[\s/\\"']+/)] : [basename(path), parse(path).name]),
          )
        : [];
    }),
  ];
}

/** The one thing that a name means, of those that are not yet as wanted. */
export function findSwitchable(
  all: Switchable[],
  name: string,
  kind: string | undefined,
  wantsOff: boolean,
): Switchable {
  const ofKind = all.filter((one) => one.kind === (kind ?? one.kind));
  const named = ofKind.filter(({ names }) => names.includes(name));
  const exact = named.filter(({ names }) => names[0] === name);
  const due = [exact, named].map((some) => some.filter(({ isOff }) => isOff !== wantsOff));
  const [first, ...others] =
    (wantsOff && exact.length > 0 && due[0]?.length === 0 ? exact : [...due, named].find(({ length }) => length > 0)) ??
    [];
  if (!first) {
    const fix = didYouMean(
      name,
      ofKind.map(({ names }) => names[0] ?? ""),
      `To see the names, run: ${kitbag(kind === "hook" ? "hooks" : "list")}`,
    );
    throw new KitbagError(`There is no ${kind ?? "entry, hook or library"} named "${name}". ${fix}`);
  }
  const rivals = others.filter((other) => !isSameSwitch(other, first));
  if (rivals.length === 0) return first;
  const choices = [first, ...rivals].map(({ kind: own, names }) => `--kind ${own} ${typedWord(names[0] ?? "")}`);
  throw new KitbagError(`"${name}" could mean several things. Give one of:\n  ${choices.join("\n  ")}`);
}

/** Resolves to a sentence about what now holds. */
export function setSwitch(settings: Settings, target: Switchable, isOff: boolean, onlyHere: boolean): Promise<string> {
  const [path, here] = [switchesFile(settings), projectKey(settings)];
  if (onlyHere) requireProject(settings);
  const project = onlyHere || target.isOfProject ? here : undefined;
  const what = `The ${target.kind} ${target.names[0]}`;
  return withLock(settings.kitbagHome, async () => {
    const record = readRecord(path);
    const [known, { kind, name, from }] = [switchesIn(record), target];
    if (!isOff && onlyHere && known.some((one) => isSameSwitch(one, target) && !one.project))
      throw new KitbagError(`${what} is off in every project. To switch it on, leave out --project.`);
    const isReplaced = (one: Switch): boolean =>
      isSameSwitch(one, target) && (one.project === here || (!one.project && !(isOff && project)));
    const off = [...known.filter((one) => !isReplaced(one)), ...(isOff ? [{ kind, name, from, project }] : [])];
    await writeRecord(path, { ...record, off });
    return `${what} is ${isOff ? `off, in ${project ?? "every project"}` : "on"}.`;
  });
}
