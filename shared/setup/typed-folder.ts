import { expandHome, statOf } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";

/** The folder that a person has typed, pasted or dragged in, if there is one. It may be in quotes, or have its spaces escaped. */
export function typedFolder(answer: string, { cwd, home }: { cwd: string; home: string }): string | undefined {
  const typed = answer.trim();
  return [typed, typed.replace(/^(["'])(.*)\1$/, "$2"), typed.replace(/\\(.)/g, "$1")]
    .filter(Boolean)
    .map((one) => absolutePath(cwd, expandHome(one, home)))
    .find((path) => statOf(path)?.isDirectory());
}
