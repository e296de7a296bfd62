import { toPosix } from "../base/files/paths.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { singleQuote } from "../base/text/shell-quote.ts";
import type { Access } from "../permissions/access.ts";
import { decide } from "../permissions/decide.ts";
import { hidesFiles, readDenial } from "../permissions/file-check.ts";
import { ALLOW, askedBy, type Decision, deniedBy, type Policy, strictest } from "../permissions/policy.ts";
import { namesTool, type Rule } from "../permissions/rule.ts";

/** What the deny rules alone say of a host's call. It is `ask` where a rule may hold, and the text cannot tell. */
export async function byDenyRules(rights: Policy, call: Access, folder = rights.cwd): Promise<Decision> {
  const policy: Policy = { ...rights, allow: [], ask: [], only: [], mode: "bypassPermissions" };
  const doubt = call.isUnclear && policy.deny.find((rule) => rule.specifier && mayConcern(rule, call.tool));
  if (doubt) return askedBy(doubt, `This ${call.tool} call, whose input is of a form that Kitbag does not know,`);
  const accesses = await Promise.all(placed(call, folder, policy.cwd).map((access) => withMatches(access, policy)));
  const decisions = await Promise.all(
    accesses.flat().map(async (access) => {
      const decision = await decide(policy, access);
      // Kitbag's own bounds, such as the project's edge, are not the host's.
      return "by" in decision ? decision : decision.verdict === "deny" ? unparsed(policy, access) : ALLOW;
    }),
  );
  return strictest(decisions);
}

function mayConcern(rule: Rule, tool: string): boolean {
  const related = {
    Bash: ["Read", "Edit", "Write"],
    Edit: ["Read", "Write"],
    Write: ["Edit"],
    Glob: ["Read"],
    Grep: ["Read"],
  }[tool];
  return [tool, ...(related ?? [])].some((name) => namesTool(rule, name));
}

/** Some hosts take a pattern for a file's name. Of the files that match, one that is denied is enough. */
async function withMatches(access: Access, policy: Policy): Promise<Access[]> {
  const [, start, pattern] = /^([^*?[{]*\/)([^/]*[*?[{].*)$/s.exec(toPosix(access.reads ?? "")) ?? [];
  if (!start || !pattern || !hidesFiles(policy)) return [access];
  const { glob } = await import("tinyglobby");
  const found = await glob(pattern, {
    cwd: start,
    dot: true,
    absolute: true,
    followSymbolicLinks: false,
    onlyFiles: false,
  });
  const denied = found.find((path) => readDenial(policy, path));
  return denied ? [{ ...access, reads: denied }] : [access];
}

/** Rules are anchored in the project, wherever the model has the call run. */
function placed(access: Access, folder: string, project: string): Access[] {
  const { reads, writes, runs } = access;
  if (runs !== undefined)
    return folder === project ? [access] : [access, { ...access, runs: `cd ${singleQuote(folder)}\n${runs}` }];
  return [{ ...access, reads: reads && absolutePath(folder, reads), writes: writes && absolutePath(folder, writes) }];
}

/** A line that is not Bash may be PowerShell. It is refused if it names a program or a file that a rule does. */
function unparsed({ deny }: Policy, { runs = "" }: Access): Decision {
  const words = runs.toLowerCase().split(/[^\w.-]+/);
  const rule = deny.find((one) => {
    const parts = one.specifier?.toLowerCase().match(/[\w.-]*\w[\w.-]*/g) ?? [];
    return (
      (namesTool(one, "Bash") || namesTool(one, "Read")) &&
      parts.length > 0 &&
      parts.every((part) => words.includes(part))
    );
  });
  return rule ? deniedBy(rule, "This line, which does not parse as Bash,") : ALLOW;
}
