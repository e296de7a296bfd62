import { KitbagError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { downloadFolder, type Locked, type Shelf, versionOf } from "../shared/library/locks.ts";
import { describeAddress } from "../shared/setup/downloads/address.ts";
import { type Download, download, type Order } from "../shared/setup/downloads/download.ts";
import type { Fetching } from "../shared/setup/downloads/fetching-git.ts";
import { describeDownload, describeRunnables } from "../shared/setup/downloads/report.ts";
import { hasConsent, isFetched, lockedOn, shelve, withStage } from "../shared/setup/downloads/shelving.ts";
import { type Survey, survey } from "../shared/setup/downloads/survey.ts";
import { confirm, hasTerminal } from "./confirm.ts";
import { print } from "./print.ts";

export interface Taking extends Fetching {
  /** The answer to every question but the one about running code, and the answer to that one. */
  yes: boolean;
  trust: boolean;
}

/** Fetches a library, shows it, asks what must be asked, and only then lets servers see it. */
export function takeLibrary(shelf: Shelf, name: string, order: Order, taking: Taking): Promise<void> {
  const known = lockedOn(shelf).get(name);
  const old = known && isFetched(shelf, name, known) ? known : undefined;
  return withStage(shelf, async (stage) => {
    const inPlace = old && { locked: old, folder: downloadFolder(shelf, name, old), droppedLinks: [] };
    const got = inPlace && "commit" in order ? inPlace : await download(stage, name, order, taking);
    const { locked, folder } = got;
    if (known) refuseAnother(name, known, locked);
    const isNew = !old || versionOf(name, old) !== versionOf(name, locked);
    const now = survey(name, folder, locked);
    const before = isNew && inPlace ? survey(name, inPlace.folder, inPlace.locked) : undefined;
    const commits = [...(isNew && old ? [old] : []), locked].map(({ commit }) => commit.slice(0, 7)).join(" -> ");
    if (isNew) await present(`${name}: ${describeAddress(locked)}, at ${commits}`, got, now, before, taking);

    // An earlier release stored a digest of fewer files, so the version in place is surveyed afresh.
    const runsTheSame = old && before?.digest === now.digest && hasConsent(shelf, name, old, before.digest);
    // Consent also lets a library's rules go to a host's model, so it counts even where nothing runs.
    let isTrusted =
      (taking.trust && now.runnables.length === 0) || runsTheSame || hasConsent(shelf, name, locked, now.digest);
    if (!isTrusted && now.runnables.length > 0) {
      print(`${describeRunnables(now.runnables, before?.runnables)}\n`);
      isTrusted = taking.trust || (hasTerminal() && (await ask(`Let ${name} run code as you?`, false)));
    }
    taking.signal.throwIfAborted();
    await shelve(shelf, name, locked, folder, isTrusted ? now.digest : undefined);
    const consent = isTrusted
      ? " It may run code."
      : ` It is served as text. To let it run code: ${kitbag("add")} ${name} --trust${shelf.isOfProject ? " --project" : ""}`;
    const outcome = !isNew ? `is up to date, at ${commits}` : old ? "is updated" : `is added, in ${shelf.lockFile}`;
    print(`${name} ${outcome}.${now.runnables.length > 0 ? consent : ""}`);
  });
}

async function present(
  title: string,
  got: Download,
  now: Survey,
  before: Survey | undefined,
  { yes }: Taking,
): Promise<void> {
  print(`${title}\n\n${describeDownload(got, now, before)}\n`);
  if (now.entries.length + now.runnables.length === 0)
    throw new KitbagError("It holds nothing that Kitbag serves. Name a part of it with --path or --plugin.");
  const hides = now.hidden.some(({ path }) => now.files.get(path) !== before?.files.get(path));
  if (yes || (!hides && !hasTerminal())) return;
  if (!hasTerminal()) throw new KitbagError("Nothing changed, as it has invisible characters. --yes takes it anyway.");
  if (!(await ask(before ? "Update it?" : "Add it?", !hides))) throw new KitbagError("Nothing changed.");
}

/** A marketplace may move its plugin, so a library is known by where it was asked for. */
function refuseAnother(name: string, known: Locked, locked: Locked): void {
  const identity = ({ marketplace, plugin, ...own }: Locked): string => {
    const { url, path } = marketplace ?? own;
    return JSON.stringify([url.replace(/(?:\.git)?\/*$/, ""), path, plugin]);
  };
  if (identity(known) !== identity(locked))
    throw new KitbagError(
      `The name ${name} is taken by ${describeAddress(known)}. Give another with --name, or run: ${kitbag("remove")} ${name}`,
    );
}

async function ask(question: string, usual: boolean): Promise<boolean> {
  const answer = await confirm(question, usual);
  if (answer === undefined) throw new Stopped();
  return answer;
}

export class Stopped extends KitbagError {
  override message = "Stopped. The version that you had, if any, is still in place.";
}
