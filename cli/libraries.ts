import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { displayPath } from "../shared/base/files/paths.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { didYouMean } from "../shared/base/text/near-names.ts";
import { printable } from "../shared/base/text/printable.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { LIBRARY_NAME, projectShelf, type Shelf, userShelf } from "../shared/library/locks.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import { requireProject, type Settings } from "../shared/settings/settings.ts";
import { describeAddress, parseSource } from "../shared/setup/downloads/address.ts";
import { newestOf } from "../shared/setup/downloads/download.ts";
import { libraryRows } from "../shared/setup/downloads/listing.ts";
import { type LockedLibrary, lockedOn, unshelve } from "../shared/setup/downloads/shelving.ts";
import { FETCH_LIMITS, sameRepository, type Taking, takeLibrary } from "../shared/setup/downloads/take.ts";
import { confirm, hasTerminal, withQuestions } from "./confirm.ts";
import { wholeNumber } from "./flag.ts";
import type { LIBRARY_FLAGS } from "./flags.ts";
import { type Invocation, readVariable, withProjectArgument } from "./invocation.ts";
import { print, printJson } from "./print.ts";
import { readSettings } from "./settings.ts";

type LibraryInvocation = Invocation<typeof LIBRARY_FLAGS>;

class Stopped extends KitbagError {
  override message = "Stopped. The version that you had, if any, is still in place.";
}

/** `add`, `update`, `remove` and `libraries`. */
export async function run(typed: LibraryInvocation): Promise<number | undefined> {
  const invocation = withProjectArgument(typed);
  const { name: command, flags } = invocation;
  const [subject] = invocation.args;
  const settings = readSettings(invocation);
  if (command === "libraries") return list(settings, flags.json === true);
  const taking = takingOf(invocation, settings);
  const parts = {
    ...(flags.skill && { skills: flags.skill }),
    ...(flags.workingFiles && { workingFiles: true as const }),
  };

  if (command === "add" && subject !== undefined && !LIBRARY_NAME.test(subject)) {
    const [shelf = userShelf(settings)] = flags.project !== undefined ? shelvesOf(settings, true) : [];
    if (flags.name !== undefined && !LIBRARY_NAME.test(flags.name))
      throw new UsageError(
        `--name is ${JSON.stringify(flags.name)}. It must be up to 64 letters, digits, dots, _ and -.`,
      );
    const wanted = parseSource(subject, settings.home);
    const path = [wanted.path || [], flags.path ?? []].flat().join("/");
    return void (await takeLibrary(shelf, flags.name, { ...wanted, path, plugin: flags.plugin, ...parts }, taking));
  }
  if (flags.path || flags.plugin || flags.name)
    throw new UsageError("--path, --plugin and --name need a source, such as owner/repo.");
  if (subject === undefined && (command === "remove" || Object.keys(parts).length > 0))
    throw new UsageError(`Name the library. To see them, run: ${kitbag("libraries")}`);

  const libraries = librariesOn(
    flags.user ? [userShelf(settings)] : shelvesOf(settings, flags.project !== undefined),
    invocation,
    settings,
  );
  // An untrusted project wrote its own lock, so the person must say that they mean it.
  const mayTrustProject = flags.project !== undefined || isProjectTrusted(settings);
  if (libraries.length === 0) print(`No library is locked. Add one: ${kitbag("add owner/repo")}`);
  let failures = 0;
  for (const { shelf, name, locked } of libraries) {
    const skills = locked.skills && flags.skill && { skills: [...new Set([...locked.skills, ...flags.skill])] };
    const order = command === "add" ? { ...locked, ...parts, ...skills } : newestOf(locked);
    const trust = taking.trust && (mayTrustProject || !shelf.isOfProject);
    const work =
      command === "remove"
        ? unshelve(shelf, name).then(() => print(`${name} is removed from ${shelf.lockFile}.`))
        : takeLibrary(shelf, name, order, { ...taking, trust });
    await work.catch((error) => {
      if (!(error instanceof KitbagError) || error instanceof Stopped) throw error;
      console.error(printable(`${name}: ${error.message}`));
      failures++;
    });
  }
  return failures > 0 ? 1 : 0;
}

function list(settings: Settings, asJson: boolean): undefined {
  const rows = libraryRows(openLibrary(settings).current);
  if (asJson) return printJson(rows);
  if (rows.length === 0) return print(`No library is locked. Add one: ${kitbag("add owner/repo")}`);
  return print(
    paragraphs(
      ...rows.map(
        ({ name, scope, state, address, commit, holds }) =>
          `${name} (${scope}, ${state})\n  ${address}, at ${commit.slice(0, 7)}${holds && `\n  ${holds}`}`,
      ),
    ),
  );
}

/** Nearest first. */
function shelvesOf(settings: Settings, onlyProject: boolean): Shelf[] {
  const ofProject = settings.projectLevels.map((level) => projectShelf(settings, level));
  if (onlyProject) requireProject(settings);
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
  const unlessStopped = <T>(answer: T | undefined): T | Promise<never> => answer ?? Promise.reject(new Stopped());
  const asking: Partial<Taking> = {
    ask: (question, usual) => confirm(question, usual).then(unlessStopped),
    async choose(question, choices) {
      print(choices.map((choice, at) => `  ${at + 1}. ${choice}`).join("\n"));
      const answer = await withQuestions((ask) => ask(`${question} Type its number:`)).then(unlessStopped);
      return choices[Number(answer) - 1] ?? choices.find((choice) => choice === answer);
    },
  };
  return {
    env: settings.env,
    signal: stop.signal,
    isAttended: hasTerminal(),
    seconds: readVariable(invocation, "KITBAG_FETCH_SECONDS", wholeNumber(1, 86_400)) ?? FETCH_LIMITS.seconds,
    bytes: (readVariable(invocation, "KITBAG_FETCH_MB", wholeNumber(1)) ?? FETCH_LIMITS.megabytes) * 2 ** 20,
    yes: flags.yes === true,
    trust: flags.trust === true,
    onlyLists: flags.list,
    say: print,
    ...(hasTerminal() && asking),
  };
}

/** All the libraries of these locks, or those that the argument means: a name, or the address that was added. */
function librariesOn(
  shelves: Shelf[],
  { name: command, args: [wanted] }: LibraryInvocation,
  { project, home }: Settings,
): LockedLibrary[] {
  const all = shelves.flatMap((shelf) => [...lockedOn(shelf)].map(([name, locked]) => ({ shelf, name, locked })));
  if (wanted === undefined) return all;
  const address = LIBRARY_NAME.test(wanted) ? undefined : parseSource(wanted, home);
  const part = address?.path || address?.refAndPath;
  const isMeant = ({ name, locked }: LockedLibrary): boolean => {
    const { url, path } = locked.marketplace ?? locked;
    return address
      ? sameRepository(url) === sameRepository(address.url) && (!part || `/${part}`.endsWith(`/${path}`))
      : name === wanted;
  };
  const found = all.filter(isMeant);
  if (new Set(found.map(({ shelf }) => shelf.isOfProject)).size > 1) {
    const places = found.map(
      ({ shelf, locked }) => `${describeAddress(locked)} in ${displayPath(shelf.lockFile, project)}`,
    );
    throw new KitbagError(
      `The name ${wanted} is ambiguous: it is ${places.join(", and ")}. Add --user for yours, or --project for the project's.`,
    );
  }
  if (address && command === "remove" && found.length > 1)
    throw new KitbagError(
      `Several libraries come from ${wanted}. Name one: ${found.map(({ name }) => name).join(", ")}.`,
    );
  if (found.length > 0) return address ? found : found.slice(0, 1);
  const otherwise =
    command === "add" ? "To add one, give owner/repo, a URL or ./FOLDER." : `To see them, run: ${kitbag("libraries")}`;
  throw new KitbagError(
    `There is no library named ${wanted}. ${didYouMean(
      wanted,
      all.map(({ name }) => name),
      otherwise,
    )}`,
  );
}
