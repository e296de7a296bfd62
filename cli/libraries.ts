import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { displayPath, statOf } from "../shared/base/files/paths.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { didYouMean } from "../shared/base/text/near-names.ts";
import { printable } from "../shared/base/text/printable.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { LIBRARY_NAME, type Locked, projectShelf, type Shelf, userShelf } from "../shared/library/locks.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { describeAddress, nameAfter, parseSource } from "../shared/setup/downloads/address.ts";
import { newestOf, type Order } from "../shared/setup/downloads/download.ts";
import { lockedOn, unshelve } from "../shared/setup/downloads/shelving.ts";
import { hasTerminal } from "./confirm.ts";
import { wholeNumber } from "./flag.ts";
import type { LIBRARY_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { readVariable } from "./invocation.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";
import { Stopped, type Taking, takeLibrary } from "./take-library.ts";

type LibraryInvocation = Invocation<typeof LIBRARY_FLAGS>;

interface Library {
  shelf: Shelf;
  name: string;
  locked: Locked;
}

/** `add`, `update` and `remove`. */
export async function run(typed: LibraryInvocation): Promise<number> {
  const invocation = withArgument(typed);
  const { name: command, flags } = invocation;
  const [subject] = invocation.args;
  const settings = readSettings(invocation);
  const taking = takingOf(invocation, settings);

  if (command === "add" && subject !== undefined && !LIBRARY_NAME.test(subject)) {
    const shelf = flags.project !== undefined ? shelvesOf(settings, true)[0] : userShelf(settings);
    if (shelf) await add(shelf, subject, invocation, settings, taking);
    return 0;
  }
  if (flags.path || flags.plugin || flags.name)
    throw new UsageError("--path, --plugin and --name need a source, such as owner/repo.");
  if (command === "remove" && subject === undefined) throw new UsageError(`Name the library: ${kitbag("remove NAME")}`);
  const libraries = librariesOn(
    flags.user ? [userShelf(settings)] : shelvesOf(settings, flags.project !== undefined),
    subject,
    settings,
  );
  // An untrusted project wrote its own lock, so the person must say that they mean it.
  const mayTrustProject = flags.project !== undefined || isProjectTrusted(settings);
  if (libraries.length === 0) print(`No library is locked. Add one: ${kitbag("add owner/repo")}`);

  let failures = 0;
  for (const { shelf, name, locked } of libraries) {
    const order = command === "add" ? locked : newestOf(locked);
    const trust = taking.trust && (mayTrustProject || !shelf.isOfProject);
    await (command === "remove" ? remove(shelf, name) : takeLibrary(shelf, name, order, { ...taking, trust })).catch(
      (error) => {
        if (!(error instanceof KitbagError) || error instanceof Stopped) throw error;
        console.error(printable(`${name}: ${error.message}`));
        failures++;
      },
    );
  }
  return failures > 0 ? 1 : 0;
}

/** In `kitbag add --project owner/repo`, the flag has taken the source for its folder. */
function withArgument(invocation: LibraryInvocation): LibraryInvocation {
  const { args, flags } = invocation;
  if (args.length > 0 || !flags.project || statOf(flags.project)?.isDirectory()) return invocation;
  return { ...invocation, args: [flags.project], flags: { ...flags, project: "" } };
}

/** Nearest first. */
function shelvesOf(settings: Settings, onlyProject: boolean): Shelf[] {
  const ofProject = settings.projectLevels.map((level) => projectShelf(settings, level));
  if (onlyProject && ofProject.length === 0)
    throw new KitbagError("This folder is not a project. Name one with --project DIR.");
  for (const { lockFile } of isProjectTrusted(settings) ? [] : ofProject) refuseLinkOut(lockFile, settings);
  return onlyProject ? ofProject : [...ofProject, userShelf(settings)];
}

/** Here --trust is about the library, and says nothing for the project. */
function isProjectTrusted(settings: Settings): boolean {
  return openLibrary({ ...settings, trust: false }, []).current.trusted;
}

function takingOf(invocation: LibraryInvocation, settings: Settings): Taking {
  const { flags } = invocation;
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => stop.abort(new Stopped()));

  return {
    env: settings.env,
    signal: stop.signal,
    isAttended: hasTerminal(),
    seconds: readVariable(invocation, "KITBAG_FETCH_SECONDS", wholeNumber(1, 86_400)) ?? 300,
    bytes: (readVariable(invocation, "KITBAG_FETCH_MB", wholeNumber(1)) ?? 500) * 2 ** 20,
    yes: flags.yes === true,
    trust: flags.trust === true,
  };
}

function add(
  shelf: Shelf,
  source: string,
  { flags }: LibraryInvocation,
  { home }: Settings,
  taking: Taking,
): Promise<void> {
  const wanted = parseSource(source, home);
  const name = flags.name ?? nameAfter(wanted.url);
  if (!LIBRARY_NAME.test(name))
    throw new UsageError(`--name is ${JSON.stringify(name)}. It must be up to 64 letters, digits, dots, _ and -.`);
  const path = [wanted.path ?? [], flags.path ?? []].flat().join("/");
  const order: Order = { ...wanted, path, plugin: flags.plugin };
  return takeLibrary(shelf, name, order, taking);
}

function librariesOn(shelves: Shelf[], wanted: string | undefined, { project }: Settings): Library[] {
  const all = shelves.flatMap((shelf) => [...lockedOn(shelf)].map(([name, locked]) => ({ shelf, name, locked })));
  if (wanted === undefined) return all;
  const found = all.filter(({ name }) => name === wanted);
  if (new Set(found.map(({ shelf }) => shelf.isOfProject)).size > 1) {
    const places = found.map(
      ({ shelf, locked }) => `${describeAddress(locked)} in ${displayPath(shelf.lockFile, project)}`,
    );
    throw new KitbagError(
      `The name ${wanted} is ambiguous: it is ${places.join(", and ")}. Add --user for yours, or --project for the project's.`,
    );
  }
  if (found.length > 0) return found.slice(0, 1);
  const names = all.map(({ name }) => name);
  const fix = didYouMean(wanted, names, "To add one, give owner/repo, a URL or ./FOLDER.");
  throw new KitbagError(`There is no library named ${wanted}. ${fix}`);
}

async function remove(shelf: Shelf, name: string): Promise<void> {
  await unshelve(shelf, name);
  print(`${name} is removed from ${shelf.lockFile}.`);
}
