import { parse, relative } from "node:path";
import ignore, { type Ignore } from "ignore";
import { isInside, realPath, toPosix } from "../files/paths.ts";
import type { Policy } from "./policy.ts";
import type { Rule } from "./rule.ts";

const compiled = new WeakMap<Rule, Ignore>();

/** Whether a rule's gitignore pattern covers an absolute path. */
export function coversPath(rule: Rule, path: string, { cwd, home }: Pick<Policy, "cwd" | "home">): boolean {
  if (rule.specifier === undefined) return true;
  const [base, pattern] = anchor(rule.specifier, rule.root, cwd, home);
  const matcher = compiled.get(rule) ?? ignore().add(pattern.normalize());
  compiled.set(rule, matcher);
  return [base, realPath(base)].some((folder) => {
    const inner = isInside(folder, path) ? toPosix(relative(folder, path)) : "";
    // An accent can be stored in two ways, which macOS takes for one name.
    return inner !== "" && matcher.ignores(inner.normalize());
  });
}

function anchor(specifier: string, root: string, cwd: string, home: string): [base: string, pattern: string] {
  if (specifier.startsWith("//")) return [parse(cwd).root, specifier.slice(1)];
  if (specifier.startsWith("~/")) return [home, specifier.slice(1)];
  if (specifier.startsWith("/")) return [root, specifier];
  return [cwd, specifier.startsWith("./") ? specifier.slice(1) : specifier];
}
