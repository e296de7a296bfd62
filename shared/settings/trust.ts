import { join, relative } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { mainCheckout } from "../base/git/repository.ts";
import { asStrings, parseObject } from "../base/json.ts";
import { kitbag } from "../base/own-command.ts";
import { typedWord } from "../base/text/shell-quote.ts";
import type { Settings } from "./settings.ts";

export function trustFile({ kitbagHome }: Settings): string {
  return join(kitbagHome, "trust.json");
}

/** Trust in a repository covers the folders in it, but trust in a folder never covers a repository below it. */
export function isTrusted(settings: Settings, record: string): boolean {
  const trusted = asStrings(parseObject(record)?.projects);
  return foldersSharingTrust(settings).some((folder) => trusted.includes(folder));
}

/** The project's levels, and for a worktree that its repository records, the same levels in the main checkout. */
export function foldersSharingTrust(settings: Settings): string[] {
  const levels = settings.projectLevels.map((level) => realPath(level));
  const root = levels.at(-1);
  const main = root && mainCheckout(root);
  return !main || main === root ? levels : [...levels, ...levels.map((level) => join(main, relative(root, level)))];
}

export function trustCommand({ project }: Settings): string {
  return `${kitbag("trust")} ${typedWord(project ?? ".")}`;
}
