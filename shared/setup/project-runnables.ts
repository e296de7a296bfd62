import { join } from "node:path";
import { displayPath } from "../base/files/paths.ts";
import { DiskView } from "../base/watch/disk-view.ts";
import { readConfig } from "../library/config.ts";
import { readEntries } from "../library/entries.ts";
import { KINDS } from "../library/entry.ts";
import { findSources } from "../library/sources.ts";
import type { Settings } from "../settings/settings.ts";
import { type Runnable, runnablesOfEntry, runnablesOfLayout, serversIn } from "./downloads/runnables.ts";

/** All that trusting the project switches on, with paths from the project. Nothing runs. */
export function projectRunnables(settings: Settings): Runnable[] {
  const { layouts } = findSources(new DiskView(), { ...settings, trust: true }, () => {}, true);
  const own = layouts.filter(({ reader: { source } }) => source.scope === "project" && !source.download);
  const modules = readConfig(own, settings.home).hookModules.map(
    ({ path }): Runnable => ({ kind: "hook", path, text: "is run as JavaScript" }),
  );
  const servers = settings.projectLevels.flatMap((level) => {
    const path = join(level, ".mcp.json");
    return serversIn(own[0]?.reader.json(path)?.value.mcpServers, path);
  });
  return [
    ...own.flatMap(runnablesOfLayout),
    ...modules,
    ...servers,
    ...readEntries(own, KINDS).flatMap(runnablesOfEntry),
  ].map((runnable) => ({ ...runnable, path: displayPath(runnable.path, settings.project) }));
}
