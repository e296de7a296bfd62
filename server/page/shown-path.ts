import { displayPath } from "../../shared/base/files/paths.ts";
import type { Settings } from "../../shared/settings/settings.ts";

/** From the project, or else from home, since the page has little width. */
export function shownPath(path: string, { project, home }: Settings): string {
  const [inProject, inHome] = [displayPath(path, project), displayPath(path, home)];
  return inProject === path && inHome !== path ? `~/${inHome}` : inProject;
}
