import { realPath } from "../base/files/paths.ts";
import type { DiskView } from "../base/watch/disk-view.ts";
import { Live } from "../base/watch/live.ts";
import type { Settings } from "../settings/settings.ts";
import { admitted } from "./admitted.ts";
import { joinCommandsToAgents } from "./command-agents.ts";
import { type Config, readConfig } from "./config.ts";
import type { Diagnostic } from "./diagnostic.ts";
import { readEntries } from "./entries.ts";
import { type Agent, type Entry, type Guidance, type Invocable, isInvocable, KINDS, type Kind } from "./entry.ts";
import { placesToGuard } from "./guarded-places.ts";
import { Namespace } from "./namespace.ts";
import { findSources } from "./sources.ts";
import { isSwitchedOff, offInOtherTools, type Switch } from "./switches.ts";

/** An immutable snapshot of everything that the user's files say. */
export interface Catalog {
  settings: Settings;
  /** Whether the project may run code. With no project there is nothing to distrust. */
  trusted: boolean;
  config: Config;
  /** Highest first. */
  entries: Entry[];
  /** The entries that the person has switched off, and all the switches that hold here. */
  disabled: Entry[];
  off: Switch[];
  /** Whether conversations in this project are recorded. */
  keepsHistory: boolean;
  invocables: Namespace<Invocable>;
  agents: Namespace<Agent>;
  rules: Namespace<Guidance>;
  styles: Namespace<Guidance>;
  diagnostics: Diagnostic[];
  /** Those of them that mean a rule or a hook may not be in force. */
  lapses: Diagnostic[];
}

export type Library = Live<Catalog>;

/** Reads the library now. It follows the disk once `watch` is called. */
export function openLibrary(settings: Settings, kinds: readonly Kind[] = KINDS): Library {
  // Home and the project are too large and too busy to watch whole.
  const shallow = (): string[] => [settings.home, ...settings.projectLevels].map((folder) => realPath(folder));
  return new Live((disk) => scan(disk, settings, kinds), { platform: settings.platform, shallow });
}

function scan(disk: DiskView, settings: Settings, kinds: readonly Kind[]): Catalog {
  const diagnostics = new Map<string, Diagnostic>();
  const report = (found: Diagnostic): void => void diagnostics.set(`${found.path} ${found.cause}`, found);
  const { layouts, trusted, off, toolConfigs, keepsHistory } = findSources(
    disk,
    settings,
    report,
    kinds.includes("skill"),
  );
  const config = readConfig(layouts, settings.home);
  const lapses = [...diagnostics.values()].filter(
    ({ severity, code }) => severity === "error" || code === "empty-settings",
  );
  const isOffElsewhere =
    kinds.includes("skill") || kinds.includes("agent") ? offInOtherTools(toolConfigs, settings.home) : () => false;
  const all = admitted(readEntries(layouts, kinds), config, settings, report).filter((entry) => !isOffElsewhere(entry));
  const disabled = all.filter((entry) => isSwitchedOff(entry, off));
  const entries = disabled.length > 0 ? all.filter((entry) => !isSwitchedOff(entry, off)) : all;
  config.guarded = placesToGuard(settings, layouts, config, all);
  const found = [...diagnostics.values()];
  const guidance = (kind: "rule" | "style"): Namespace<Guidance> =>
    new Namespace(
      entries.filter((entry): entry is Guidance => entry.kind === kind),
      kind,
    );
  const agents = new Namespace(
    entries.filter((entry) => entry.kind === "agent"),
    "agent",
    found,
  );
  const invocables = entries.filter(isInvocable);
  joinCommandsToAgents(invocables, agents);
  return {
    settings,
    trusted,
    config,
    entries,
    disabled,
    off,
    keepsHistory,
    invocables: new Namespace(invocables, "command or skill", found),
    agents,
    rules: guidance("rule"),
    styles: guidance("style"),
    diagnostics: found,
    lapses,
  };
}
