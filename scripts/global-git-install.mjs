import { cpSync, existsSync, lstatSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

/**
 * Works around a fault of `npm install -g GIT_URL`. To prepare its temporary clone, npm runs a second npm there, which
 * inherits `-g`. That one replaces the package's new folder with a link to the clone, and the clone is then deleted.
 * This puts the folder back, with the one dependency that the first npm had already unpacked into it.
 * @type {(clone: string) => void}
 */
export function mendGlobalGitInstall(clone) {
  const { npm_config_global_prefix: prefix, npm_config_cache: cache, _PACOTE_NO_PREPARE_: isSecondNpm } = process.env;
  if (!prefix || !cache || isSecondNpm || !existsSync(cache) || !realpathSync(clone).startsWith(realpathSync(cache)))
    return;
  const folder = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "kitbag-mcp");
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink() || realpathSync(folder) !== realpathSync(clone))
    return;
  unlinkSync(folder);
  cpSync(join(clone, "node_modules", "@vscode"), join(folder, "node_modules", "@vscode"), { recursive: true });
}
