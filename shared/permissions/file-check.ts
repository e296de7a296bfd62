import { displayPath, isInside, realPath } from "../base/files/paths.ts";
import { absolutePath, isRemotePath } from "../base/files/spelling.ts";
import { memoise } from "../base/memoise.ts";
import { isGuarded } from "./guarded.ts";
import { catchesPath, coversPath, isSpelledOut } from "./path-rules.ts";
import { ALLOW, askedBy, type Decision, deniedBy, outsideToolList, type Policy } from "./policy.ts";
import { namesTool, type Rule } from "./rule.ts";

const sortedRules = memoise((_: Rule[]) => new Map<string, Rule[]>());

/** The rules that speak of one of these tools. A search asks this of every file that it finds. */
function rulesFor(rules: Rule[], tools: string[]): Rule[] {
  const sorted = sortedRules(rules);
  const own = sorted.get(String(tools)) ?? rules.filter((rule) => tools.some((tool) => namesTool(rule, tool)));
  sorted.set(String(tools), own);
  return own;
}

/** A file under both its names: the one given, and the one that links lead to. */
class Target {
  readonly real: string;
  readonly shown: string;
  readonly #names: string[];

  constructor(
    private readonly policy: Policy,
    path: string,
    private readonly tools: string[],
  ) {
    const absolute = absolutePath(policy.cwd, path);
    const isElsewhere = isRemotePath(absolute) && !isRemotePath(policy.cwd);
    this.real = isElsewhere ? absolute : realPath(absolute);
    this.shown = displayPath(absolute, policy.cwd);
    this.#names = [...new Set([absolute, this.real])];
  }

  /** One name is enough for a rule that takes rights away. */
  caughtBy(rules: Rule[]): Rule | undefined {
    return rulesFor(rules, this.tools).find((rule) => this.#names.some((name) => catchesPath(rule, name, this.policy)));
  }

  /** Both names are needed for rules that give rights. */
  grantedBy(rules: Rule[]): boolean {
    return this.#names.every((name) => rulesFor(rules, this.tools).some((rule) => coversPath(rule, name, this.policy)));
  }

  /** In one of these folders, or at a place that an allow rule spells out. */
  isWithin(folders: string[]): boolean {
    if (folders.some((folder) => isInside(folder, this.real))) return true;
    return this.grantedBy(this.policy.allow.filter((rule) => isSpelledOut(rule)));
  }

  isGuarded(): boolean {
    return this.#names.some((name) => isGuarded(name, this.policy));
  }
}

export function readDenial(policy: Policy, path: string): Rule | undefined {
  return policy.deny.length > 0 ? new Target(policy, path, ["Read"]).caughtBy(policy.deny) : undefined;
}

/** Whether any rule keeps a file from being read unasked. */
export function hidesFiles({ deny, ask }: Policy): boolean {
  return [...deny, ...ask].some((rule) => namesTool(rule, "Read"));
}

/** By its name alone, for a file that may be long gone. */
export function isHidden(policy: Policy, path: string): boolean {
  return [policy.deny, policy.ask].some((rules) =>
    rulesFor(rules, ["Read"]).some((rule) => catchesPath(rule, path, policy)),
  );
}

/** `tool` is Read, Glob or Grep for a call of the model, which tool lists restrict too. */
export function decideRead(policy: Policy, path: string, tool?: string): Decision {
  const target = new Target(policy, path, tool ? ["Read", tool] : ["Read"]);
  const what = `Reading ${target.shown}`;
  const denial = target.caughtBy(policy.deny);
  if (denial) return deniedBy(denial, what);
  if (!target.isWithin([...policy.workspace, ...policy.readable])) return outside(what);
  if (tool && !policy.only.every((rules) => target.grantedBy(rules))) return outsideToolList(what);
  const question = target.caughtBy(policy.ask);
  return question ? askedBy(question, what) : ALLOW;
}

/** `tool` is Edit, Write, or Bash for the target of a redirect. */
export function decideWrite(policy: Policy, path: string, tool: string): Decision {
  const target = new Target(policy, path, tool === "Edit" ? ["Edit"] : ["Edit", "Write"]);
  const what = `Writing ${target.shown}`;
  // An edit shows the text around it, so what may not be read may not be edited.
  const denial =
    target.caughtBy(policy.deny) ??
    writeDenial(policy, path) ??
    (tool === "Edit" ? readDenial(policy, path) : undefined);
  if (denial) return deniedBy(denial, what);
  if (!target.isWithin(policy.workspace)) {
    if (tool !== "Bash") return outside(what);
    if (policy.mode !== "bypassPermissions") return { verdict: "ask", reason: `${what} is outside the project.` };
  }
  if (tool !== "Bash" && !policy.only.every((rules) => target.grantedBy(rules))) return outsideToolList(what);
  if (target.isGuarded()) return { verdict: "ask", reason: `${what} always needs approval: it can change what runs.` };
  const question = target.caughtBy(policy.ask);
  if (question) return askedBy(question, what);
  const byMode = policy.mode === "acceptEdits" || policy.mode === "bypassPermissions";
  if (policy.mode !== "plan" && (byMode || target.grantedBy(policy.allow))) return ALLOW;
  const pattern = target.shown.replace(/[\\*?[\]]/g, "\\$&");
  return { verdict: "ask", reason: `${what} is not allowed.`, rules: [`Edit(./${pattern})`] };
}

/** A deny rule that names a path holds however the file would be written. */
function writeDenial(policy: Policy, path: string): Rule | undefined {
  return new Target(policy, path, ["Edit", "Write"]).caughtBy(policy.deny.filter(({ specifier }) => specifier));
}

/** What still stands in the way of a shell command that has leave to run, when it changes this file. */
export function writeGuard(policy: Policy, path: string): Decision {
  const target = new Target(policy, path, []);
  const denial = writeDenial(policy, path);
  if (denial) return deniedBy(denial, `Writing ${target.shown}`);
  if (!target.isGuarded()) return ALLOW;
  return { verdict: "ask", reason: `Writing ${target.shown} always needs approval: it can change what runs.` };
}

function outside(what: string): Decision {
  const fix = "Start Kitbag with --project, or add the folder to permissions.additionalDirectories.";
  return { verdict: "deny", reason: `${what} is refused: it is outside the project. ${fix}` };
}
