import { isAbsolute } from "node:path";
import { toPosix } from "../base/files/paths.ts";
import { clip } from "../base/text/lines.ts";
import { decideRead, decideWrite, readDenial, writeGuard } from "./file-check.ts";
import { isFree, namesOnlyReadable, type Scene, showsOnlyReadable } from "./free-commands.ts";
import { gitRisk } from "./git-line.ts";
import { ALLOW, askedBy, type Decision, deniedBy, outsideToolList, type Policy, strictest } from "./policy.ts";
import { readingOf } from "./read-only.ts";
import type { Rule } from "./rule.ts";
import { analyseShell, type ShellCommand, type ShellWord } from "./shell-line.ts";
import { pathsIn, pathsOf, possibleFolders } from "./shell-paths.ts";
import { asTyped, bashRules, catches, grants, mightCatch, programName, startedBy, suggestRule } from "./shell-rules.ts";

/** Variables that steer the shell even when they are not exported. */
const STEERING =
  /^(?:PATH|IFS|ENV|CDPATH|HOME|PS\d|SHELLOPTS|GLOBIGNORE|EXECIGNORE|OPTIND|S?RANDOM|SECONDS|LINENO|HIST\w+|BASH\w*|(?:OLD)?PWD|LD_\w+|GIT_\w+)$/;
const CHANGES_FILES = /^(?:rm|mv|cp|tee|touch|ln|chmod|truncate|install|sed|dd|mkdir)$/;

/** A line is allowed only if every part of it is, and denied if any part is. */
export function decideShell(policy: Policy, source: string, isSandboxed = false): Decision {
  const asWritten = decideLine(policy, source, isSandboxed);
  const filled = policy.deny.length > 0 ? withKnownFolders(source, policy) : source;
  // The line could change a variable first, so its value can lead to a denial and never to an approval.
  const guessed = filled === source ? ALLOW : decideLine(policy, filled, isSandboxed);
  return asWritten.verdict !== "deny" && guessed.verdict === "deny" && guessed.by ? guessed : asWritten;
}

/** The line with `$HOME`, `$PWD` and every other variable that holds a folder filled in. */
function withKnownFolders(source: string, { env, home, projectRoot }: Policy): string {
  return source
    .replace(/\$\(pwd\)|`pwd`|\$PWD\b|\$\{PWD\}/g, ".")
    .replaceAll("$(git rev-parse --show-toplevel)", () => toPosix(projectRoot ?? "."))
    .replace(/\$\{(\w+)\}|\$(\w+)/g, (written, braced, bare) => {
      const value = env[braced ?? bare] ?? ((braced ?? bare) === "HOME" ? home : "");
      return isAbsolute(value) && !/["$`]/.test(value) ? toPosix(value) : written;
    });
}

function decideLine(policy: Policy, source: string, isSandboxed: boolean): Decision {
  const line = analyseShell(source);
  const shown = quote(source);
  const scene: Scene = { line, policy, folders: possibleFolders(line, policy) };
  const isExact = ({ specifier }: Rule): boolean => specifier === source.trim();
  const coversLine = (rules: Rule[]): boolean => bashRules(rules).some((rule) => !rule.specifier || isExact(rule));
  const hasLeave =
    policy.mode === "bypassPermissions" || (policy.mode !== "plan" && (isSandboxed || coversLine(policy.allow)));
  const denial = bashRules(policy.deny).find((rule) => !rule.specifier || isExact(rule));
  const decisions = [
    denial ? deniedBy(denial, shown) : ALLOW,
    ...line.commands.map((command) => decideCommand(command, scene, hasLeave)),
    ...line.reads.map((word) => decideRedirect(word, scene, hasLeave, "read")),
    ...line.writes.map((word) => decideRedirect(word, scene, hasLeave, "write")),
  ];
  if (line.broken) decisions.unshift({ verdict: "deny", reason: `${shown} does not parse: ${line.broken}.` });
  const steered = line.variables.find((name) => STEERING.test(name) || name in policy.env);
  const looksOutside = !showsOnlyReadable(line.lists, scene) || !namesOnlyReadable(line.tested, scene);
  const opaque =
    line.opaque ?? (steered ? `the variable ${steered}` : looksOutside && "a path that may be outside the project");
  if (opaque && !policy.only.every(coversLine)) decisions.push(outsideToolList(shown));
  if (opaque && !hasLeave) {
    const reason = `${shown} is not allowed: it uses ${opaque}, whose effect cannot be checked.`;
    decisions.unshift({ verdict: "ask", reason, rules: [`Bash(${source.trim()})`] });
  }
  const decision = strictest(decisions);
  const risk = decision.verdict !== "deny" && policy.mode !== "bypassPermissions" && gitRisk(line, policy);
  return risk ? { verdict: "ask", reason: `${shown} needs approval or trust: ${risk}.` } : decision;
}

function decideCommand(command: ShellCommand, scene: Scene, hasLeave: boolean): Decision {
  const { policy, folders = [policy.cwd] } = scene;
  const shown = quote(asTyped(command));
  const denial = bashRules(policy.deny).find((rule) => catches(rule, command));
  if (denial) return deniedBy(denial, shown);
  const started = startedBy(command);
  const reading = readingOf(started);
  const named = reading?.texts ? [] : (reading?.paths ?? command.words.slice(1));
  const paths = named.flatMap((word) => pathsIn(word, folders, policy) ?? []);
  const unreadable = paths.map((path) => readDenial(policy, path)).find((rule) => rule?.specifier);
  if (unreadable) return deniedBy(unreadable, shown);

  const isGranted = (rules: Rule[]): boolean => bashRules(rules).some((rule) => grants(rule, command));
  const isAllowed = hasLeave || (policy.mode !== "plan" && isGranted(policy.allow));
  const isListed = policy.only.every(isGranted);
  const needsNoRule = reading !== undefined && ((isAllowed && isListed) || isFree(started, reading, scene));
  if (!isListed && (!needsNoRule || policy.listsAreWhole)) return outsideToolList(shown);
  const question =
    bashRules(policy.ask).find((rule) => catches(rule, command)) ??
    bashRules(policy.deny).find((rule) => mightCatch(rule, command));
  if (question) return askedBy(question, shown);
  if (needsNoRule) return ALLOW;

  const changed = CHANGES_FILES.test(programName(started.words[0])) ? started.words.slice(1) : [];
  const guards = changed
    .flatMap((word) => pathsOf(word, folders, policy) ?? [])
    .map((path) => writeGuard(policy, path));
  if (isAllowed) return strictest(guards);
  return strictest([{ verdict: "ask", reason: `${shown} is not allowed.`, rules: [suggestRule(command)] }, ...guards]);
}

function decideRedirect(
  word: ShellWord,
  { policy, folders }: Scene,
  hasLeave: boolean,
  way: "read" | "write",
): Decision {
  const unchecked: Decision = { verdict: "ask", reason: `The redirect to ${quote(word.text)} is not allowed.` };
  // After a `cd` that cannot be followed, the line may still be where it started.
  const paths = (folders || hasLeave) && pathsOf(word, folders ?? [policy.cwd], policy);
  if (!paths) return hasLeave ? ALLOW : unchecked;
  return strictest(
    paths.map((path) => {
      if (way === "write") return hasLeave ? writeGuard(policy, path) : decideWrite(policy, path, "Bash");
      const denial = readDenial(policy, path);
      if (denial) return deniedBy(denial, `Reading ${word.value}`);
      return hasLeave || decideRead(policy, path).verdict === "allow" ? ALLOW : unchecked;
    }),
  );
}

function quote(text: string): string {
  return `\`${clip(text.trim(), 200)}\``;
}
