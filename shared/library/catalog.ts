import { join } from "node:path";
import { realPath } from "../files/paths.ts";
import { LIMITS } from "../limits.ts";
import { isTrusted, trustFile } from "../permissions/trust.ts";
import { projectRoot, type Settings } from "../settings.ts";
import type { DiskView } from "../watch/disk-view.ts";
import { Live } from "../watch/live.ts";
import { type Config, enabledPlugins, readConfig } from "./config.ts";
import type { Diagnostic } from "./diagnostic.ts";
import { readEntries } from "./entries.ts";
import {
  type Agent,
  type Entry,
  type Guidance,
  type Invocable,
  isInvocable,
  KINDS,
  type Kind,
  type Scope,
} from "./entry.ts";
import { claudeLayout, type Layout, otherSkillFolders, projectLayout } from "./layout.ts";
import { namedSourceLayouts } from "./named-source.ts";
import { Namespace } from "./namespace.ts";
import { installedLayouts } from "./plugins.ts";
import { SourceReader } from "./source-reader.ts";

/** An immutable snapshot of everything that the user's files say. */
export interface Catalog {
  settings: Settings;
  /** Whether the project may run code. With no project there is nothing to distrust. */
  trusted: boolean;
  config: Config;
  /** Highest first. */
  entries: Entry[];
  invocables: Namespace<Invocable>;
  agents: Namespace<Agent>;
  rules: Namespace<Guidance>;
  styles: Namespace<Guidance>;
  diagnostics: Diagnostic[];
}

export type Library = Live<Catalog>;

/** Reads the library now. It follows the disk once `watch` is called. */
export function openLibrary(settings: Settings, kinds: readonly Kind[] = KINDS): Library {
  return new Live((disk) => scan(disk, settings, kinds));
}

function scan(disk: DiskView, settings: Settings, kinds: readonly Kind[]): Catalog {
  const diagnostics = new Map<string, Diagnostic>();
  const report = (found: Diagnostic): void => void diagnostics.set(`${found.path} ${found.cause}`, found);
  const reader = (scope: Scope, root: string, trusted = true): SourceReader =>
    new SourceReader(disk, { scope, root: realPath(root), trusted }, report);

  const trusted = settings.trust || !settings.project || isTrusted(settings, readTrust(disk, settings));
  const project = settings.projectLevels.map((level) =>
    projectLayout(reader("project", projectRoot(settings) ?? level, trusted), level),
  );
  const userReader = reader("user", settings.claudeHome);
  const user: Layout[] = !settings.features.personalFolders
    ? []
    : [
        { ...claudeLayout(userReader, settings.claudeHome), hookModules: join(settings.kitbagHome, "hooks") },
        ...otherSkillFolders(settings.home).map((folder) => ({ reader: reader("user", folder), skills: [folder] })),
      ];
  const enabled = enabledPlugins([...project, ...user]);
  const layouts = [
    ...project,
    ...settings.sources.flatMap((root) => namedSourceLayouts(reader("source", root), root, enabled)),
    ...user,
    ...(settings.features.personalFolders ? installedLayouts(userReader, settings, enabled) : []),
    builtinLayout(reader("builtin", settings.builtinDir), settings),
  ];
  const config = readConfig(layouts, settings.home);
  const entries = readEntries(layouts, kinds);
  const found = [...diagnostics.values()];
  const guidance = (kind: "rule" | "style"): Namespace<Guidance> =>
    new Namespace(
      entries.filter((entry): entry is Guidance => entry.kind === kind),
      kind,
    );
  return {
    settings,
    trusted,
    config,
    entries,
    invocables: new Namespace(entries.filter(isInvocable), "command or skill", found),
    agents: new Namespace(
      entries.filter((entry) => entry.kind === "agent"),
      "agent",
      found,
    ),
    rules: guidance("rule"),
    styles: guidance("style"),
    diagnostics: found,
  };
}

function readTrust(disk: DiskView, settings: Settings): string {
  const place = disk.probe(trustFile(settings));
  const content = place && disk.read(place, LIMITS.settingsFile);
  return content && !content.error ? content.text : "";
}

/** A built-in is offered only where what it relies on is switched on. */
function builtinLayout(reader: SourceReader, { builtinDir, features }: Settings): Layout {
  const commands = ["create", "recall", ...(features.memoryWrites ? ["learn"] : [])];
  return {
    reader,
    commands: commands.map((name) => join(builtinDir, "commands", `${name}.md`)),
    agents: features.agents ? [join(builtinDir, "agents")] : [],
  };
}
