// Hosts do not start Kitbag where it was installed, since that may be a cache, or a checkout that is moved or rebuilt.
// They start a launcher in KITBAG_HOME, whose path never changes, and the launcher starts a copy that never changes.

import { createHash } from "node:crypto";
import {
  constants,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { savedFiles } from "../../base/files/journal.ts";
import { realPath, statOf } from "../../base/files/paths.ts";
import { toFileError } from "../../base/files/read.ts";
import { isSamePath } from "../../base/files/spelling.ts";
import { remove, writeAtomically } from "../../base/files/write.ts";
import { findRipgrep } from "../../base/process/programs.ts";
import { VERSION } from "../../base/version.ts";

/** A host that was started before an upgrade goes on loading parts of its own copy. */
const COPIES_KEPT = 4;
/** One of these changes whenever the installed program does. */
const STAMPED = [".", "chunks", "kitbag.js"];

/**
 * Copies the built program in the folder `origin` beside the launcher, points the launcher at it, and resolves to the
 * copy's name. The launchers of earlier releases call this after an upgrade, so its name and arguments must stay.
 */
export async function keepProgram(origin: string, launcher: string): Promise<string> {
  const folder = dirname(launcher);
  if (isSamePath(dirname(origin), realPath(folder))) return basename(origin);
  try {
    const stamp = STAMPED.map((name) => statSync(join(origin, name)).ctimeMs).join();
    const name = `${VERSION}-${digestOf(origin)}`;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, "package.json"), '{ "type": "commonjs" }\n');
    if (!statOf(join(folder, name))) await copyWhole(origin, join(folder, name));
    utimesSync(join(folder, name), new Date(), new Date());
    await writeAtomically(launcher, launcherText(origin, stamp, name), 0o755);
    const copies = savedFiles(folder, "").filter(({ path }) => /^\d/.test(basename(path)));
    for (const { path } of copies.slice(COPIES_KEPT)) await remove(path).catch(() => {});
    return name;
  } catch (error) {
    throw error instanceof KitbagError ? error : toFileError(folder, error);
  }
}

function digestOf(folder: string): string {
  const hash = createHash("sha1");
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" }).sort())
    if (!name.endsWith(".map") && statOf(join(folder, name))?.isFile())
      hash.update(name).update(readFileSync(join(folder, name)));
  return hash.digest("hex").slice(0, 12);
}

async function copyWhole(origin: string, target: string): Promise<void> {
  const [draft, ripgrep] = [mkdtempSync(join(dirname(target), "draft-")), await findRipgrep()];
  try {
    cpSync(origin, draft, { recursive: true, mode: constants.COPYFILE_FICLONE });
    if (ripgrep) cpSync(ripgrep, join(draft, "vendor", basename(ripgrep)));
    renameSync(draft, target);
  } catch (error) {
    // Another host may have made the same copy meanwhile.
    if (!statOf(target)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function launcherText(origin: string, stamp: string, name: string): string {
  return `#!/usr/bin/env node
// Kitbag's launcher, version 1. It is replaced at each install and after each upgrade.
const [origin, stamp, copy] = ${JSON.stringify([origin, stamp, name])};
const start = (name) => require(\`./\${name}/kitbag.js\`);
let upgrade;
try {
  const now = ${JSON.stringify(STAMPED)}.map((name) => require("node:fs").statSync(\`\${origin}/\${name}\`));
  const isOwn = now.every(({ uid }) => uid === 0 || uid === process.getuid?.());
  if (isOwn && now.map(({ ctimeMs }) => ctimeMs).join() !== stamp)
    upgrade = require(\`\${origin}/chunks/lasting.js\`).keepProgram(origin, __filename);
} catch {
  // The origin is gone or half written, and the copy still works.
}
if (upgrade) upgrade.then(start, () => start(copy));
else start(copy);
`;
}
