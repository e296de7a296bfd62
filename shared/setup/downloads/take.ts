// Adds or updates one library, for the command line and for the page alike.

import { KitbagError } from "../../base/errors.ts";
import { kitbag } from "../../base/own-command.ts";
import { paragraphs } from "../../base/text/lines.ts";
import { didYouMean } from "../../base/text/near-names.ts";
import { typedWord } from "../../base/text/shell-quote.ts";
import { type Locked, type Shelf, versionOf } from "../../library/locks.ts";
import { describeAddress, nameAfter, withoutSecrets } from "./address.ts";
import { type Download, download, type Order } from "./download.ts";
import type { Fetching } from "./fetching-git.ts";
import { describeDownload, describeRunnables } from "./report.ts";
import type { LockedLibrary } from "./shelving.ts";
import { asFetched, fetchedFolder, hasConsent, keepEdits, lockedOn, shelve, withStage } from "./shelving.ts";
import { type Survey, survey } from "./survey.ts";

export interface Taking extends Fetching {
  /** The answer to every question but the one about running code, and the answer to that one. */
  yes: boolean;
  trust: boolean;
  /** Whether it is only to be shown. */
  onlyLists?: boolean;
  say(text: string): void;
  /** Each is absent when there is nobody to ask. */
  ask?(question: string, usual: boolean, button: string): Promise<boolean>;
  choose?(question: string, choices: string[]): Promise<string | undefined>;
}

export const FETCH_LIMITS = { seconds: 300, megabytes: 500 };

/** Fetches a library, shows it, asks what must be asked, and only then lets servers see it. With no name, it chooses one. */
export async function takeLibrary(
  shelf: Shelf,
  given: string | undefined,
  order: Order,
  taking: Taking,
): Promise<void> {
  const name = given ?? nameFor(shelf, order);
  const known = lockedOn(shelf).get(name);
  // Naming more skills adds them to those that are there.
  const wanted =
    order.skills && known?.skills && !("commit" in order)
      ? { ...order, skills: [...new Set([...known.skills, ...order.skills])] }
      : order;
  const instead = await withStage(shelf, async (stage) => {
    const inPlace = "commit" in wanted && fetchedFolder(shelf, name, wanted);
    const got = inPlace
      ? { locked: wanted, folder: inPlace, leftOut: [] }
      : await download(stage, name, wanted, taking);
    if (known && !taking.onlyLists && identityOf(known) !== identityOf(got.locked))
      throw new KitbagError(
        `The name ${name} is taken by ${describeAddress(known)}. Give another with --name, or run: ${kitbag(`remove ${name}`)}`,
      );
    return consider({ shelf, name, locked: got.locked }, known, got, stage, taking);
  });
  if (instead)
    await takeLibrary(shelf, given, { ...order, path: [order.path ?? [], instead].flat().join("/") }, taking);
}

/** Resolves to a folder of the download, if the person wants that in its place. */
async function consider(
  { shelf, name, locked }: LockedLibrary,
  known: Locked | undefined,
  got: Download,
  stage: string,
  taking: Taking,
): Promise<string | undefined> {
  const oldFolder = known && !taking.onlyLists ? fetchedFolder(shelf, name, known) : undefined;
  const old = oldFolder ? known : undefined;
  const isNew = !old || versionOf(name, old) !== versionOf(name, locked);
  const now = survey(name, got.folder, locked);
  const before = isNew && old && oldFolder ? survey(name, oldFolder, old) : undefined;
  const isMoving = old && oldFolder && old.commit !== locked.commit;
  // Version 0.1 kept no record of what it fetched, so that commit is fetched again to tell the person's edits apart.
  const original = isMoving
    ? (asFetched(oldFolder) ??
      (await download(stage, name, old, taking).then(
        ({ folder }) => asFetched(folder),
        () => undefined,
      )))
    : undefined;
  const commits = [...(isMoving ? [old] : []), locked].map(({ commit }) => commit.slice(0, 7)).join(" -> ");

  if (isNew) {
    taking.say(
      `${name}: ${describeAddress(locked)}, at ${commits}\n\n${describeDownload(got, now, isMoving ? (original ?? before?.files) : undefined)}\n`,
    );
    if (taking.onlyLists) return void taking.say(paragraphs(describeRunnables(now.runnables), "Nothing was added."));
    refuseMissingSkills(name, got, now);
    if (now.entries.length + now.runnables.length === 0) return chooseFolder(now, taking);
    await confirmTaking(now, before, taking);
  }

  // An earlier release stored a digest of fewer files, so the version in place is surveyed afresh.
  const runsTheSame = old && before?.digest === now.digest && hasConsent(shelf, name, old, before.digest);
  // Consent also lets a library's rules go to a host's model, so it counts even where nothing runs.
  let isTrusted =
    (taking.trust && now.runnables.length === 0) || runsTheSame || hasConsent(shelf, name, locked, now.digest);
  if (!isTrusted && now.runnables.length > 0) {
    taking.say(`${describeRunnables(now.runnables, before?.runnables)}\n`);
    isTrusted = taking.trust || (await taking.ask?.(`Let ${name} run code as you?`, false, "Let it run")) === true;
  }
  taking.signal.throwIfAborted();
  const edits = isMoving && keepEdits(shelf, oldFolder, original);
  if (edits && edits.files.length > 0)
    taking.say(
      `${original ? `You had edited or added ${edits.files.join(", ")}. Your own edits are` : "The earlier version is"} kept in ${edits.copy}.`,
    );
  await shelve(shelf, name, locked, got.folder, isTrusted ? now.digest : undefined);
  const fix = kitbag(`add ${name} --trust${shelf.isOfProject ? " --project" : ""}`);
  const consent = isTrusted ? " It may run code." : ` It is served as text. To let it run code: ${fix}`;
  const outcome = !isNew ? `is up to date, at ${commits}` : old ? "is updated" : `is added, in ${shelf.lockFile}`;
  return void taking.say(`${name} ${outcome}.${now.runnables.length > 0 ? consent : ""}`);
}

function refuseMissingSkills(name: string, { folder, locked }: Download, { entries }: Survey): void {
  const missing = locked.skills?.find(
    (skill) => !entries.some(({ ownName, shortNames }) => [ownName, ...shortNames].includes(skill)),
  );
  if (!missing) return;
  const names = survey(name, folder, { ...locked, skills: undefined }).entries.flatMap(({ kind, ownName }) =>
    kind === "skill" ? ownName : [],
  );
  throw new KitbagError(
    `It has no skill named ${missing}. ${didYouMean(missing, names, "Add --list in place of --skill to see what it has.")}`,
  );
}

async function chooseFolder({ otherFolders, workingFiles }: Survey, { choose, yes }: Taking): Promise<string> {
  const paths = [...new Set(otherFolders.map(({ path }) => path))].slice(0, 15);
  const chosen = paths.length > 0 && !yes ? await choose?.("Which folder do you want?", paths) : undefined;
  if (chosen) return chosen;
  if (paths.length > 0)
    throw new KitbagError(
      `It is not clear which part is meant. Name a folder, as in --path ${typedWord(paths[0] ?? "")}.`,
    );
  if (workingFiles.length > 0)
    throw new KitbagError(
      `It holds only the publisher's working files, such as ${workingFiles[0]}. To take them, add --working-files.`,
    );
  throw new KitbagError(
    "It holds nothing that Kitbag serves. If it lists plugins in other repositories, name one with --plugin.",
  );
}

async function confirmTaking(now: Survey, before: Survey | undefined, { yes, ask }: Taking): Promise<void> {
  const hides = now.hidden.some(({ path }) => now.files.get(path) !== before?.files.get(path));
  if (yes || (!hides && !ask)) return;
  if (!ask) throw new KitbagError("Nothing changed, as it has invisible characters. --yes takes it anyway.");
  const action = before ? "Update it" : "Add it";
  if (!(await ask(`${action}?`, !hides, action))) throw new KitbagError("Nothing changed.");
}

/** A marketplace may move its plugin, so a library is known by where it was asked for. */
function identityOf(order: Order): string {
  const { url, path = "" } = ("marketplace" in order && order.marketplace) || order;
  return JSON.stringify([sameRepository(url), path.replace(/^[./]*\/|\/+$/g, ""), order.plugin]);
}

export function sameRepository(url: string): string {
  return withoutSecrets(url).replace(/(?:\.git)?\/*$/, "");
}

/** The name that this library has already, or else the plainest that is free. */
function nameFor(shelf: Shelf, order: Order): string {
  const locked = lockedOn(shelf);
  const inWebAddress = "refAndPath" in order ? order.refAndPath : undefined;
  const isSame = (known: Locked): boolean =>
    identityOf(known) ===
    identityOf(
      inWebAddress
        ? {
            ...order,
            path: `/${inWebAddress}`.endsWith(`/${known.path}`) ? known.path : inWebAddress.replace(/^[^/]*/, ""),
          }
        : order,
    );
  const [name] = [...locked].find(([, known]) => isSame(known)) ?? [];
  if (name) return name;
  const repository = nameAfter(order.url);
  const part = order.plugin ?? (order.path || inWebAddress?.replace(/^[^/]*/, ""));
  const owned = `${nameAfter(sameRepository(order.url).replace(/[^/:]*$/, ""))}-${repository}`.slice(0, 60);
  const numbered = Array.from({ length: locked.size + 1 }, (_, at) => `${owned}-${at + 2}`);
  return (
    [repository, ...(part ? [nameAfter(part)] : []), owned, ...numbered].find((free) => !locked.has(free)) ?? owned
  );
}
