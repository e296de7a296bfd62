import { readFileSync } from "node:fs";
import { basename, dirname, extname, join, relative } from "node:path";
import { decodeText } from "../../base/files/decode.ts";
import { linkTarget, realPath, statOf, toPosix } from "../../base/files/paths.ts";
import { sha256 } from "../../base/text/hashes.ts";
import { findHidden, type Hidden } from "../../base/text/hidden.ts";
import { count } from "../../base/text/lines.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import { layoutsOfDownload } from "../../library/downloaded.ts";
import { readEntries } from "../../library/entries.ts";
import { type Entry, KINDS } from "../../library/entry.ts";
import type { Layout } from "../../library/layout.ts";
import type { Locked } from "../../library/locks.ts";
import type { SourceReader } from "../../library/source-reader.ts";
import { readOnce } from "./read-once.ts";
import { type Runnable, runnablesOfEntry, runnablesOfLayout } from "./runnables.ts";
import { type FileHashes, hashesIn } from "./tree.ts";

/** Files about the repository itself. What a manifest switches on is among the runnables, and its version changes every time. */
const ABOUT_ITSELF =
  /^(?:LICENSE|README|CHANGELOG)(?:\.md|\.txt)?$|(?:^|\/)\.claude-plugin\/(?:plugin|marketplace)\.json$/i;

/** What a download holds. Every path is from its top. */
export interface Survey {
  entries: Entry[];
  runnables: Runnable[];
  errors: Diagnostic[];
  hidden: (Hidden & { path: string })[];
  files: FileHashes;
  /** The publisher's own files that are left out. */
  workingFiles: string[];
  /** Folders that hold more, and could be named by a path. */
  otherFolders: { path: string; holds: string }[];
  /** Changes when a runnable does, or any file that one might run. */
  digest: string;
}

/** Reads a download as it would be read with consent. Nothing in it runs. */
export function survey(name: string, folder: string, locked: Locked): Survey {
  const fromTop = (path: string): string => toPosix(relative(folder, path)) || ".";
  const problems = new Map<string, Diagnostic>();
  const read = (reader: SourceReader, wanted: Locked): { entries: Entry[]; layouts: Layout[] } => {
    const layouts = layoutsOfDownload(reader, name, folder, wanted, "all", {
      enabled: {},
      configs: {},
      dataFolder: join(folder, "data"),
    });
    return { layouts, entries: readEntries(layouts, KINDS) };
  };
  const { entries, found } = readOnce(
    folder,
    (reader) => {
      const { entries, layouts } = read(reader, locked);
      return { entries, found: [...layouts.flatMap(runnablesOfLayout), ...entries.flatMap(runnablesOfEntry)] };
    },
    (problem) => void problems.set(`${problem.path} ${problem.cause}`, { ...problem, path: fromTop(problem.path) }),
  );
  const runnables = found.map((runnable) => ({ ...runnable, path: fromTop(runnable.path) }));
  const said = runnables.flatMap(({ kind, text }) => (kind === "reads" ? [] : text)).join("\n");
  const entryFiles = new Set(entries.map(({ path }) => fromTop(path)));

  const files = hashesIn(folder);
  const textOf = (path: string): string =>
    linkTarget(join(folder, path)) ? "" : (decodeText(readFileSync(join(folder, path))) ?? "");
  const texts = new Map([...files.keys()].map((path) => [path, textOf(path)]));
  // A skill at the top has the whole repository for its files, and a model reads only those that it names.
  const served = new Set(
    entries
      .flatMap((entry) => [
        entry,
        ...entry.files.filter(({ name }) => entry.folder?.path !== folder || entry.body.includes(name)),
      ])
      .map(({ real }) => toPosix(relative(realPath(folder), real))),
  );
  const hidden = [...texts].flatMap(([path, text]) =>
    served.has(path) || said.includes(basename(path)) ? [...findHidden(text)].map((place) => ({ ...place, path })) : [],
  );
  const workingFiles =
    locked.workingFiles || locked.skills
      ? []
      : readOnce(folder, (reader) => {
          const all = read(reader, { ...locked, workingFiles: true });
          const settings = all.layouts.flatMap((layout) => layout.settings ?? []).filter((path) => statOf(path));
          return [...all.entries.map(({ path }) => path), ...settings]
            .map(fromTop)
            .filter((path) => !entryFiles.has(path));
        });
  const inSkills = entries.flatMap((entry) => (entry.folder ? `${fromTop(entry.folder.path)}/`.replace("./", "") : []));
  const unused = [...files.keys()].filter(
    (path) => !served.has(path) && !workingFiles.includes(path) && !inSkills.some((start) => path.startsWith(start)),
  );
  const otherFolders = locked.skills || locked.plugin ? [] : foldersAmong(unused, entries.length === 0);
  // A script can run a file of any ending. So every file counts, but for Markdown and notes that nothing which runs could mean.
  const isText = (path: string): boolean =>
    entryFiles.has(path) || ABOUT_ITSELF.test(path) || (/\.md[xc]?$/i.test(path) && !texts.get(path)?.startsWith("#!"));
  const running = [said, ...[...texts].flatMap(([path, text]) => (isText(path) ? [] : text))].join("\n");
  const namesOf = (path: string): string[] =>
    entryFiles.has(path) || ABOUT_ITSELF.test(path)
      ? [basename(path)]
      : [...path.replace(/\.\w+$/, "").split("/"), `*${extname(path)}`];
  const code = [...files]
    .filter(([path]) => !isText(path) || namesOf(path).some((word) => running.includes(word)))
    .map(([path, digest]) => `${path} ${digest}`);
  const errors = [...problems.values()].filter(({ severity }) => severity === "error");
  const digest = sha256(JSON.stringify([runnables, code]));
  // A skill that a repository keeps in several tools' folders is offered once.
  const distinct = [
    ...new Map(entries.map((entry) => [[entry.kind, entry.ownName, entry.body].join(), entry])).values(),
  ];
  return { entries: distinct, runnables, errors, hidden, files, workingFiles, otherFolders, digest };
}

/** The folders in which these files look like entries, largest first. With `takesAny`, any Markdown counts. */
function foldersAmong(paths: string[], takesAny: boolean): Survey["otherFolders"] {
  const inSkills = paths.flatMap((path) => /^(.+\/)SKILL\.md$/i.exec(path)?.[1] ?? []);
  const counts = new Map<string, number>();
  for (const path of paths.filter((one) => /\.md$/i.test(one) && !/(?:^|\/)readme[^/]*$/i.test(one))) {
    const [, named, kind] = /^((?:.*?\/)?(command|agent|rule)s)\//.exec(path) ?? [];
    const [folder, noun] = inSkills.some((start) => path.startsWith(start))
      ? [/\/SKILL\.md$/i.test(path) && path.replace(/(?:(?<=.)\/[^/]+)?\/[^/]+$/, ""), "skill"]
      : [named ?? (takesAny && path.includes("/") && !path.startsWith(".") && dirname(path)), kind ?? "Markdown file"];
    if (folder) counts.set(`${noun}\0${folder}`, (counts.get(`${noun}\0${folder}`) ?? 0) + 1);
  }
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .map(([key, amount]) => {
      const [noun = "", path = ""] = key.split("\0");
      return { path, holds: count(amount, noun) };
    });
}
