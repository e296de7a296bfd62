import { join } from "node:path";

export function launcherIn(kitbagHome: string): string {
  return join(kitbagHome, "program", "kitbag.js");
}
