import { dirname } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { isInside, linkTarget, realPath } from "../base/files/paths.ts";
import { projectRoot, type Settings } from "./settings.ts";
import { trustCommand } from "./trust.ts";

/** Before a write in an untrusted project, whose links could aim it at any of the user's files. */
export function refuseLinkOut(path: string, settings: Settings): void {
  const root = projectRoot(settings);
  if (!root || isInside(realPath(root), realPath(path))) return;
  let link = path;
  while (!linkTarget(link) && link !== dirname(link)) link = dirname(link);
  throw new KitbagError(
    `${link}: The link leads out of an untrusted project, to ${realPath(link)}. Remove it, or run: ${trustCommand(settings)}`,
  );
}
