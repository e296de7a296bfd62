import { createHash } from "node:crypto";
import { readFileSync, readlinkSync, statSync } from "node:fs";
import { basename, join, relative } from "node:path";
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

/** Files that nothing runs. What a manifest switches on is among the runnables, and its version changes every time. */
const PROSE =
  /\.(?:mdx?|mdc|txt|png|jpe?g|gif|webp)$|(?:^|\/)(?:LICENSE|README|\.claude-plugin\/(?:plugin|marketplace)\.json)$/i;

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

  const [files, hidden, code] = [new Map<string, string>(), [] as Survey["hidden"], [] as string[]];
  for (const file of [...filesIn(folder)].sort()) {
    const path = fromTop(file);
    const bytes = linkTarget(file) ? readlinkSync(file, "buffer") : readFileSync(file);
    const text = decodeText(bytes) ?? "";
    files.set(path, hash(bytes));
    for (const place of findHidden(text)) hidden.push({ ...place, path });
    const isProgram = text.startsWith("#!") || (process.platform !== "win32" && (statSync(file).mode & 0o100) !== 0);
    const isProse = entryFiles.has(path) || (PROSE.test(path) && !isProgram && !/requirements/i.test(path));
    if (!isProse || said.includes(basename(file))) code.push(`${path} ${files.get(path)}`);
  }
  const errors = [...problems.values()].filter(({ severity }) => severity === "error");
  return { entries, runnables, errors, hidden, files, digest: hash(JSON.stringify([runnables, code])) };
}

function hash(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}
