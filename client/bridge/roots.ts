// A window can have several folders open, each with guards of its own.

import { isInside } from "../../shared/base/files/paths.ts";
import { absolutePath, isSamePath } from "../../shared/base/files/spelling.ts";
import type { HostEvent } from "../../shared/hosts/bridge.ts";
import { openLibrary } from "../../shared/library/catalog.ts";
import { accessOfCall } from "../../shared/permissions/known-tools.ts";
import type { Rule } from "../../shared/permissions/rule.ts";
import { withProject } from "../../shared/settings/project.ts";
import type { Settings } from "../../shared/settings/settings.ts";

/** The innermost root that holds the file or the folder of the event's call. */
export function rootOfCall({ roots = [], calls: [call] = [] }: HostEvent): string | undefined {
  const { reads, writes } = call ? accessOfCall(call.name, call.input) : {};
  const place = absolutePath(absolutePath(roots[0] ?? "", call?.folder ?? "."), writes ?? reads ?? ".");
  return roots.filter((root) => isInside(root, place)).sort((a, b) => b.length - a.length)[0];
}

/** The rules with which the other roots guard their files, since one command can reach into several. */
export function denialsOfOtherRoots({ roots = [] }: HostEvent, settings: Settings): Rule[] {
  const others = roots.length > 1 ? roots.filter((root) => !isSamePath(root, settings.project)) : [];
  return others.flatMap((root) =>
    openLibrary(withProject(settings, root), [])
      .current.config.deny.filter((rule) => rule.specifier && /^(?:Read|Edit|Write)$/.test(rule.tool))
      .map((rule) => ({ ...rule, start: root })),
  );
}
