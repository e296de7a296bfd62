import { join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { LIMITS } from "../base/limits.ts";
import type { DiskView } from "../base/watch/disk-view.ts";
import { builtFile, projectRoot, type Settings } from "../settings/settings.ts";
import { isTrusted, trustFile } from "../settings/trust.ts";
import { mergedSetting } from "./config.ts";
import type { Report } from "./diagnostic.ts";
import { downloadedLayouts } from "./downloaded.ts";
import type { Scope } from "./entry.ts";
import { isHistoryOn } from "./history-setting.ts";
import { claudeLayout, type Layout, managedLayout, otherSkillFolders, projectLayout } from "./layout.ts";
import { namedSourceLayouts } from "./named-source.ts";
import { otherToolLayouts, type ToolConfigs, userToolLayouts } from "./other-tools.ts";
import { installedLayouts, type PluginSettings, withSkillFolderPlugins } from "./plugins.ts";
import { SourceReader } from "./source-reader.ts";
import { readSwitches, type Switch } from "./switches.ts";

/** The layout of every source, highest first, and whether the project is trusted. */
export function findSources(
  disk: DiskView,
  settings: Settings,
  report: Report,
  readsSkills: boolean,
): { layouts: Layout[]; trusted: boolean; off: Switch[]; toolConfigs: ToolConfigs; keepsHistory: boolean } {
  const reader = (scope: Scope, root: string, trusted = true, declaredIn?: string): SourceReader =>
    new SourceReader(
      disk,
      { scope, root: realPath(root), trusted, declaredIn, isNamed: scope === "source" },
      report,
      settings,
    );
  const managed = managedLayout(reader("managed", settings.managedFolder), settings.managedFolder);

  const trusted = settings.trust || !settings.project || isTrusted(settings, readTrust(disk, settings));
  const project = settings.projectLevels.map((level) =>
    projectLayout(reader("project", projectRoot(settings) ?? level, trusted, level), level),
  );
  const userReader = reader("user", settings.claudeHome);
  const user: Layout[] = !settings.features.personalFolders
    ? []
    : [
        { ...claudeLayout(userReader, settings.claudeHome), hookModules: join(settings.kitbagHome, "hooks") },
        ...otherSkillFolders(settings.home).map((folder) => ({ reader: reader("user", folder), skills: [folder] })),
      ];
  const chosen: PluginSettings = {
    enabled: mergedSetting([managed, ...project, ...user], "enabledPlugins"),
    // These values reach the arguments of programs, so no project has a say in them.
    configs: mergedSetting(user, "pluginConfigs"),
    dataFolder: join(settings.claudeHome, "plugins", "data"),
  };
  const withPlugins = (layout: Layout): Layout[] =>
    layout.settings ? withSkillFolderPlugins(layout, chosen, readsSkills) : [layout];
  const { givenAgents } = settings;
  const toolConfigs: ToolConfigs = [];
  const off = readSwitches(userReader, settings);
  const named = (root: string, own = reader("source", root)): Layout[] =>
    namedSourceLayouts(own, root, { chosen, takesWorkingFiles: true, newReader: own });
  const layouts = [
    managed,
    ...(givenAgents ? [{ reader: reader("source", givenAgents), agents: [givenAgents] }] : []),
    ...project.flatMap(withPlugins),
    ...settings.sources.flatMap((root) => named(root)),
    ...user.flatMap(withPlugins),
    ...(settings.features.personalFolders ? installedLayouts(userReader, settings, chosen) : []),
    builtinLayout(reader("builtin", builtFile(settings, "builtin")), settings),
    ...project.flatMap((layout, at) => otherToolLayouts(layout.reader, settings.projectLevels[at] ?? "", toolConfigs)),
    ...(settings.features.personalFolders
      ? userToolLayouts((folder) => reader("user", folder), settings, toolConfigs)
      : []),
    ...downloadedLayouts(project[0]?.reader, userReader, settings, chosen, off),
    // It came after 0.1, so it takes its name from nothing that a person had then.
    {
      reader: reader("builtin", builtFile(settings, "builtin")),
      guest: "builtin",
      commands: settings.features.memoryWrites ? [builtFile(settings, "builtin/commands/tidy.md")] : [],
    },
  ];
  // A source's guests too come after every file in Claude Code's form.
  const rank = ({ guest, reader: { source } }: Layout): number =>
    !guest
      ? 0
      : source.download || source.scope === "builtin"
        ? 4
        : ["project", "source", "user"].indexOf(source.scope) + 1;
  return {
    layouts: layouts.sort((a, b) => rank(a) - rank(b)),
    trusted,
    off,
    toolConfigs,
    keepsHistory: isHistoryOn(userReader, settings),
  };
}

function readTrust(disk: DiskView, settings: Settings): string {
  const place = disk.probe(trustFile(settings));
  const content = place && disk.read(place, LIMITS.settingsFile);
  return content && !content.error ? content.text : "";
}

/** A built-in is offered only where what it relies on is switched on. */
function builtinLayout(reader: SourceReader, settings: Settings): Layout {
  const [builtinDir, { features }] = [builtFile(settings, "builtin"), settings];
  const commands = ["create", "recall", ...(features.memoryWrites ? ["learn"] : [])];
  return {
    reader,
    commands: commands.map((name) => join(builtinDir, "commands", `${name}.md`)),
    agents: features.agents ? [join(builtinDir, "agents")] : [],
  };
}
