import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { statOf, toPosix } from "../files/paths.ts";
import { shellWord } from "../text/shell-quote.ts";

/** An empty file for a SessionStart hook's `CLAUDE_ENV_FILE`. The names sort in the order made. */
export function newEnvFile(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const path = join(folder, `${String(readdirSync(folder).length).padStart(6, "0")}.sh`);
  writeFileSync(path, "", { mode: 0o600 });
  return path;
}

/** What to put before a script, so that it runs as if it had sourced those files. */
export function sourcing(folder: string | undefined): string {
  const paths =
    folder && statOf(folder)
      ? readdirSync(folder)
          .sort()
          .map((name) => join(folder, name))
      : [];
  return paths
    .filter((path) => statOf(path)?.size)
    .map((path) => `. ${shellWord(toPosix(path))}; `)
    .join("");
}
