import { displayPath, isInside, realPath } from "../base/files/paths.ts";
import { rulePath } from "../base/files/spelling.ts";
import { memoise } from "../base/memoise.ts";
import type { Policy } from "./policy.ts";

/** Names through which a write could grant itself rights or run code later, in any folder of a project. */
export const GUARDED_NAMES = [
  ".git",
  ".husky",
  ".kitbag",
  ".mcp.json",
  ".claude-plugin",
  ".agents",
  ".wyn360",
  ".claude",
  ...[".cursor", ".gemini", ".codex", ".opencode", ".windsurf"],
];

/** Links are followed for each policy afresh, and the gate makes one for each call. */
export const guardedPlaces = memoise(({ guarded }: Policy): string[] => [
  ...new Set(guarded.flatMap((path) => [path, realPath(path)])),
]);

/** Whether writing this absolute path always needs a person. */
export function isGuarded(path: string, policy: Policy): boolean {
  // An agent's memory folder and its worktree are workspaces that lie inside guarded folders.
  const [base] = policy.workspace.filter((folder) => isInside(folder, path)).sort((a, b) => b.length - a.length);
  const spelt = `${rulePath(path)}/`;
  const holds = (place: string): boolean => spelt.startsWith(`${rulePath(place)}/`) && !(base && isInside(place, base));
  const names = rulePath(displayPath(path, base)).split("/");
  return GUARDED_NAMES.some((name) => names.includes(name)) || guardedPlaces(policy).some(holds);
}
