import { z } from "zod";
import { isInside } from "../../shared/base/files/paths.ts";
import { memoise } from "../../shared/base/memoise.ts";
import { kitbag } from "../../shared/base/own-command.ts";
import { isBridged } from "../../shared/hosts/bridge.ts";
import { HOSTS, installedHosts } from "../../shared/hosts/hosts.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { aboutFile, type Diagnostic } from "../../shared/library/diagnostic.ts";
import { countKinds } from "../../shared/library/entry.ts";
import type { Overview } from "../../shared/mcp/page-views.ts";
import { checkLibrary } from "../../shared/setup/check/check.ts";
import { libraryRows } from "../../shared/setup/downloads/listing.ts";
import { ConfigFile } from "../../shared/setup/install/config-file.ts";
import { projectFileOf } from "../../shared/setup/install/places.ts";
import { toldTo } from "../../shared/setup/told.ts";
import { problemsOf } from "./library.ts";
import { pageTool } from "./page-tool.ts";
import { shownPath } from "./shown-path.ts";

/** Checking more entries would hold up the server for seconds. */
const MOST_CHECKED = 1000;

function findingsIn(catalog: Catalog): Diagnostic[] {
  if (catalog.entries.length <= MOST_CHECKED) return checkLibrary(catalog);
  const cause = `The library has over ${MOST_CHECKED} entries, so this page lists only the problems in loading them.`;
  const path = catalog.settings.project ?? catalog.settings.claudeHome;
  return [
    aboutFile("warning", "not-checked", path, cause, `For the rest, run: ${kitbag("check")}`),
    ...catalog.diagnostics,
  ];
}

/** The page asks every few seconds, and checking a large library takes longer than that should. */
const problemsIn = memoise((catalog: Catalog): Diagnostic[] => {
  const downloads = new Set(catalog.entries.flatMap(({ source }) => source.downloadRoot ?? source.plugin?.root ?? []));
  const isOwn = ({ path }: Diagnostic): boolean => ![...downloads].some((root) => isInside(root, path));
  const all = findingsIn(catalog).filter(({ isAdvice, code }) => !isAdvice && code !== "untrusted");
  return [
    ...all.filter(({ severity }) => severity === "error"),
    ...all.filter((one) => one.severity === "warning" && isOwn(one)),
  ];
});

export const overviewTool = pageTool({
  name: "page_overview",
  description: "Describe the project, the hosts and what the model is told.",
  readOnly: true,
  input: z.object({}),
  run(_, { catalog, kit, service }) {
    const { settings, trusted, entries } = catalog;
    const { host } = service.options;
    const present = installedHosts(settings);
    const hosts = HOSTS.flatMap((one): Overview["hosts"] => {
      const isServed =
        one === host ||
        [one.userFile(settings), projectFileOf(one, settings)].some((path) => ConfigFile.peek(path, one)?.entry);
      if (isServed)
        return [{ title: one.title, state: isBridged(one.bridge, settings) ? "connected, with hooks" : "connected" }];
      return present.includes(one)
        ? [{ title: one.title, state: "not connected", fix: kitbag(`install ${one.name}`) }]
        : [];
    });
    return {
      project: settings.project && shownPath(settings.project, { ...settings, project: undefined }),
      isTrusted: trusted,
      canChangeProject: host?.startsIn === "anywhere",
      hosts,
      holds: countKinds(entries),
      memories: kit.memory.current.memories.length,
      libraries: libraryRows(catalog),
      problems: problemsOf(catalog, problemsIn(catalog)),
      toldTo: host?.title ?? "Kitbag's own chat",
      told: toldTo(host, catalog, service.isBridged).map(({ when, channel, text, leftOut }) => ({
        when: `${when}, by ${channel}`,
        text,
        leftOut: leftOut.map(({ label, why }) => `${label}: ${why}`),
      })),
    };
  },
});
