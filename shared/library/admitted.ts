import { catchesPath } from "../permissions/path-rules.ts";
import { namesTool, type Rule } from "../permissions/rule.ts";
import { projectRoot, type Settings, workingFolder } from "../settings/settings.ts";
import type { Config } from "./config.ts";
import { aboutFile, type Report } from "./diagnostic.ts";
import type { Entry } from "./entry.ts";
import { restricted } from "./restrictions.ts";

/** The entries that the settings let through. A link or a config must not make an entry of a file that a Read rule hides. */
export function admitted(entries: Entry[], config: Config, settings: Settings, report: Report): Entry[] {
  const hiding = config.deny.filter((rule) => rule.specifier && namesTool(rule, "Read"));
  const places = { cwd: workingFolder(settings), home: settings.home, projectRoot: projectRoot(settings) };
  const isReadable = ({ path, real, borrows }: Entry): boolean => {
    const hides = (rule: Rule): boolean =>
      (real !== path && catchesPath(rule, real, places) && !catchesPath(rule, path, places)) ||
      borrows?.some((other) => catchesPath(rule, other, places)) === true;
    const rule = hiding.find(hides);
    if (!rule) return true;
    const cause = `It would serve ${borrows?.join(" or ") ?? real}, which the rule ${rule.text} hides.`;
    report(aboutFile("error", "denied-file", path, cause, "Copy the text that you mean to serve."));
    return false;
  };
  return restricted(hiding.length > 0 ? entries.filter(isReadable) : entries, config.restrictions);
}
