import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { realPath, statOf } from "../base/files/paths.ts";
import { absolutePath, isSamePath, rulePath } from "../base/files/spelling.ts";
import { type Machine, variableIn } from "../base/process/environment.ts";
import type { Settings } from "./settings.ts";

export function withProject(settings: Omit<Settings, "projectLevels">, project: string | undefined): Settings {
  return { ...settings, project, projectLevels: project ? levelsToRepositoryRoot(project, settings.home) : [] };
}

/** Whether a folder that nobody named can be taken for the project. Hosts with none open start a server in any of these. */
export function mayBeProject(folder: string, { platform, home, env }: Machine): boolean {
  const spelt = `${rulePath(folder, platform)}/`;
  if (/^\/+$/.test(spelt) || isSamePath(realPath(folder), realPath(home), platform)) return false;
  if (platform !== "win32") return platform !== "darwin" || !spelt.includes(".app/contents/");
  const named = ["SystemRoot", "windir", "ProgramFiles", "ProgramFiles(x86)"].flatMap(
    (name) => variableIn(env, name, platform) || [],
  );
  const isTop = /^\/[a-z](?:\/+$|\/(?:windows|program files(?: \(x86\))?)\/)/.test(spelt);
  const isProgram = /\/appdata\/local\/(?:programs|anthropicclaude|packages)\//.test(spelt);
  return !isTop && !isProgram && !named.some((system) => spelt.startsWith(`${rulePath(system, platform)}/`));
}

/** The first of a host's roots that can be a project. */
export function projectAmong(roots: string[], machine: Machine): string | undefined {
  return roots
    .flatMap((root) => pathOfRoot(root, machine.platform) ?? [])
    .find((folder) => statOf(folder)?.isDirectory() && mayBeProject(folder, machine));
}

/** A root should be a file URI, such as `file:///c%3A/x`. Cursor at times sends a bare path. */
export function pathOfRoot(root: string, platform = process.platform): string | undefined {
  const windows = platform === "win32";
  try {
    const path = /^file:/i.test(root) ? fileURLToPath(root, { windows }) : root;
    const isAbsolute = windows ? /^(?:\/?[a-z]:|[\\/])/i.test(path) : path.startsWith("/");
    return isAbsolute ? absolutePath(windows ? "C:\\" : "/", path, platform) : undefined;
  } catch {
    // It names a file on another machine.
    return undefined;
  }
}

/**
 * The folder and each one above it, up to the root of its repository. Outside a repository, the folder alone.
 * The climb stops below the home folder, so a dotfiles repository does not turn all of it into one project.
 */
function levelsToRepositoryRoot(folder: string, home: string): string[] {
  const levels: string[] = [];
  for (
    let level = folder;
    !isSamePath(realPath(level), realPath(home)) && level !== dirname(level);
    level = dirname(level)
  ) {
    levels.push(level);
    if (statOf(join(level, ".git"))) return levels;
  }
  return [folder];
}
