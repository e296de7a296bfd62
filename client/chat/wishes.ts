import { KitbagError } from "../../shared/base/errors.ts";
import { expandHome, realPath, statOf } from "../../shared/base/files/paths.ts";
import { absolutePath } from "../../shared/base/files/spelling.ts";
import { kitbag } from "../../shared/base/own-command.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import { type Settings, workingFolder } from "../../shared/settings/settings.ts";

/** What the flags ask of every turn. */
export interface Wishes {
  agent?: string;
  model?: string;
  style?: string;
  systemPrompt?: string;
  appendSystemPrompt?: string;
  allowedTools: string[];
  disallowedTools: string[];
  maxTurns?: number;
  memorySelect: boolean;
}

export function chosenAgent({ agents }: Catalog, { agent }: Wishes): Agent | undefined {
  return agent === undefined ? undefined : agents.get(agent, `Run \`${kitbag("list")}\` to see the agents.`);
}

/** The real path of a folder to work in. */
export function findFolder(settings: Settings, typed: string): string {
  const path = absolutePath(workingFolder(settings), expandHome(typed, settings.home));
  if (statOf(path)?.isDirectory()) return realPath(path);
  throw new KitbagError(`${path}: There is no such folder. Check the path.`);
}
