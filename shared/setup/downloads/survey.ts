import { createHash } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { basename, extname, join, relative } from "node:path";
import { decodeText } from "../../base/files/decode.ts";
import { linkTarget, toPosix } from "../../base/files/paths.ts";
import { findHidden, type Hidden } from "../../base/text/hidden.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";
import { layoutsOfDownload } from "../../library/downloaded.ts";
import { readEntries } from "../../library/entries.ts";
import { type Entry, KINDS } from "../../library/entry.ts";
import type { Locked } from "../../library/locks.ts";
import { readOnce } from "./read-once.ts";
import { type Runnable, runnablesOfEntry, runnablesOfLayout } from "./runnables.ts";
import { filesIn } from "./tree.ts";

/** Files about the repository itself. What a manifest switches on is among the runnables, and its version changes every time. */
const ABOUT_ITSELF =
  /^(?:LICENSE|README|CHANGELOG)(?:\.md|\.txt)?$|(?:^|\/)\.claude-plugin\/(?:plugin|marketplace)\.json$/i;

/** What a download holds. Every path is from its top. */
export interface Survey {
  entries: Pick<Entry, "kind" | "ownName">[];
  runnables: Runnable[];
  errors: Diagnostic[];
  hidden: (Hidden & { path: string })[];
  /** The hash of each file. */
  files: Map<string, string>;
  /** Changes when a runnable does, or any file that one might run. */
  digest: string;
}

/** Reads a download as it would be read with consent. Nothing in it runs. */
export function survey(name: string, folder: string, locked: Locked): Survey {
  const fromTop = (path: string): string => toPosix(relative(folder, path)) || ".";
  const problems = new Map<string, Diagnostic>();
  const { entries, found } = readOnce(
    folder,
    (reader) => {
      const chosen = { enabled: {}, configs: {}, dataFolder: join(folder, "data") };
      const layouts = layoutsOfDownload(reader, name, folder, locked, true, chosen);
      const entries = readEntries(layouts, KINDS);
      return { entries, found: [...layouts.flatMap(runnablesOfLayout), ...entries.flatMap(runnablesOfEntry)] };
    },
    (problem) => void problems.set(`${problem.path} ${problem.cause}`, { ...problem, path: fromTop(problem.path) }),
  );
  const runnables = found.map((runnable) => ({ ...runnable, path: fromTop(runnable.path) }));
  const said = runnables.flatMap(({ kind, text }) => (kind === "reads" ? [] : text)).join("\n");
  const entryFiles = new Set(entries.map(({ path }) => fromTop(path)));

  const [files, hidden, texts] = [new Map<string, string>(), [] as Survey["hidden"], new Map<string, string>()];
  for (const file of [...filesIn(folder)].sort()) {
    const path = fromTop(file);
    const bytes = linkTarget(file) ? readlinkSync(file, "buffer") : readFileSync(file);
    const text = decodeText(bytes) ?? "";
    files.set(path, hash(bytes));
    for (const place of findHidden(text)) hidden.push({ ...place, path });
    texts.set(path, text);
  }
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
  return { entries, runnables, errors, hidden, files, digest: hash(JSON.stringify([runnables, code])) };
}

function hash(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}
