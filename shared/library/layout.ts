import { join } from "node:path";
import { statOf } from "../base/files/paths.ts";
import type { Kind } from "./entry.ts";
import type { SourceReader } from "./source-reader.ts";
import type { Found } from "./walk.ts";

/** Where one source keeps each kind of file. A path may be a folder, a single file, or missing. */
export interface Layout {
  reader: SourceReader;
  skills?: string[];
  commands?: string[];
  agents?: string[];
  rules?: string[];
  styles?: string[];
  /** Highest first. */
  settings?: string[];
  /** JSON files of hooks, or hooks written out in a plugin's manifest. */
  hooks?: (string | { path: string; hooks: unknown })[];
  hookModules?: string;
  /** Finds files that were written for another tool. */
  find?(kind: Kind): Found[];
  /** The files in the folders above that `find` of another layout takes. */
  skips?: RegExp;
  /** What stands before its entries' names, if not a plugin's name. */
  prefix?: string;
  guest?: string;
  /** The names of the only skills that are wanted. */
  onlySkills?: string[];
}

/** Where a folder that is laid out like `.claude` keeps each kind. */
export const FOLDER_OF_KIND: Record<Kind, string> = {
  command: "commands",
  skill: "skills",
  agent: "agents",
  rule: "rules",
  style: "output-styles",
};

/** A folder laid out like `.claude`. */
export function claudeLayout(reader: SourceReader, folder: string): Layout {
  return {
    reader,
    skills: [join(folder, "skills")],
    commands: [join(folder, "commands")],
    agents: [join(folder, "agents")],
    rules: [join(folder, "CLAUDE.md"), join(folder, "rules")],
    styles: [join(folder, "output-styles"), join(folder, "styles")],
    settings: [join(folder, "settings.local.json"), join(folder, "settings.json")],
  };
}

/** The skill folders that other tools keep in a project or a home folder. */
export function otherSkillFolders(folder: string): string[] {
  return [join(folder, ".agents", "skills"), join(folder, ".wyn360", "skills")];
}

export function projectLayout(reader: SourceReader, folder: string): Layout {
  const layout = claudeLayout(reader, join(folder, ".claude"));
  const hasClaudeFile = [folder, join(folder, ".claude")].some((place) => reader.disk.probe(join(place, "CLAUDE.md")));
  const instructions = [hasClaudeFile ? "CLAUDE.md" : "AGENTS.md", "CLAUDE.local.md"].map((name) => join(folder, name));
  return {
    ...layout,
    skills: [...(layout.skills ?? []), ...otherSkillFolders(folder)],
    rules: [...instructions, ...(layout.rules ?? [])],
    hookModules: join(folder, ".kitbag", "hooks"),
  };
}

/** An organisation's settings. Of the files in `managed-settings.d`, the last by name is the highest. */
export function managedLayout(reader: SourceReader, folder: string): Layout {
  // Most machines have none, and the system's folders are not worth watching for one.
  if (!statOf(folder)) return { reader };
  const more = reader.find(join(folder, "managed-settings.d"));
  const files = (more?.kind === "folder" ? reader.children(more) : []).filter(({ name }) =>
    /^[^.].*\.json$/.test(name),
  );
  return {
    reader,
    rules: [join(folder, "CLAUDE.md")],
    settings: [
      ...files
        .map(({ path }) => path)
        .sort()
        .reverse(),
      join(folder, "managed-settings.json"),
    ],
  };
}
