import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { asStrings, parseObject } from "../base/json.ts";
import { typedWord } from "../base/text/shell-quote.ts";
import type { Settings } from "./settings.ts";

export function trustFile({ kitbagHome }: Settings): string {
  return join(kitbagHome, "trust.json");
}

/** Trust in a repository covers the folders in it, but trust in a folder never covers a repository below it. */
export function isTrusted(settings: Settings, record: string): boolean {
  const trusted = asStrings(parseObject(record)?.projects);
  return settings.projectLevels.some((level) => trusted.includes(realPath(level)));
}

export function trustCommand({ project }: Settings): string {
  return `kitbag trust ${typedWord(project ?? ".")}`;
}
