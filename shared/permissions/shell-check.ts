import { basename } from "node:path";
import { clip } from "../text/lines.ts";
import { decideRead, decideWrite, readDenial, writeGuard } from "./file-check.ts";
import { ALLOW, askedBy, type Decision, deniedBy, outsideToolList, type Policy, strictest } from "./policy.ts";
import { effectOf, readsWholeFolders } from "./read-only.ts";
import { namesTool, type Rule } from "./rule.ts";
import { analyseShell, type ShellCommand, type ShellWord } from "./shell-line.ts";
import { type Paths, pathsIn, pathsOf, possibleFolders } from "./shell-paths.ts";
import { asTyped, bashRules, catches, grants, mightCatch, programName, suggestRule } from "./shell-rules.ts";

/** Variables that steer the shell even when they are not exported. */
const STEERING =
  /^(?:PATH|IFS|ENV|CDPATH|HOME|PS\d|SHELLOPTS|GLOBIGNORE|EXECIGNORE|OPTIND|S?RANDOM|SECONDS|LINENO|HIST\w+|BASH\w*|(?:OLD)?PWD|LD_\w+|GIT_\w+)$/;
const CHANGES_FILES = /^(?:rm|mv|cp|tee|touch|ln|chmod|truncate|install|sed|dd|mkdir)$/;

/** A line is allowed only if every part of it is, and denied if any part is. */
export function decideShell(policy: Policy, source: string): Decision {
  const line = analyseShell(source);
  const shown = quote(source);
  const folders = possibleFolders(line, policy);
  const isExact = ({ specifier }: Rule): boolean => specifier === source.trim();
  const coversLine = (rules: Rule[]): boolean => bashRules(rules).some((rule) => !rule.specifier || isExact(rule));
  const hasLeave = policy.mode === "bypassPermissions" || (policy.mode !== "plan" && coversLine(policy.allow));
  const denial = bashRules(policy.deny).find((rule) => !rule.specifier || isExact(rule));
  const decisions = [
    denial ? deniedBy(denial, shown) : ALLOW,
    ...line.commands.map((command) => decideCommand(policy, command, folders, hasLeave)),
    ...line.reads.map((word) => decideRedirect(policy, word, folders, hasLeave, "read")),
    ...line.writes.map((word) => decideRedirect(policy, word, folders, hasLeave, "write")),
  ];
  if (line.broken) decisions.unshift({ verdict: "deny", reason: `${shown} does not parse: ${line.broken}.` });
  const steered = line.variables.find((name) => STEERING.test(name) || name in policy.env);
  const opaque = line.opaque ?? (steered && `the variable ${steered}`);
  if (opaque && !policy.only.every(coversLine)) decisions.push(outsideToolList(shown));
  if (opaque && !hasLeave) {
    const reason = `${shown} is not allowed: it uses ${opaque}, whose effect cannot be checked.`;
    decisions.unshift({ verdict: "ask", reason, rules: [`Bash(${source.trim()})`] });
  }
  return strictest(decisions);
}

function decideCommand(policy: Policy, command: ShellCommand, folders: Paths, hasLeave: boolean): Decision {
  const shown = quote(asTyped(command));
  const denial = bashRules(policy.deny).find((rule) => catches(rule, command));
  if (denial) return deniedBy(denial, shown);
  const effect = effectOf(command);
  const named = effect === "none" ? [] : command.words.slice(1).filter(({ form }) => form !== "dynamic");
  const placed = named.map((word) => pathsIn(word, folders ?? [policy.cwd], policy));
  const paths = placed.flatMap((found) => found ?? []);
  const unreadable = paths.map((path) => readDenial(policy, path)).find((rule) => rule?.specifier);
  if (unreadable) return deniedBy(unreadable, shown);

  const isFree =
    effect === "none" ||
    (effect === "reads" && folders && !placed.includes(undefined) && onlyReads(policy, command, paths));
  const isGranted = (rules: Rule[]): boolean => bashRules(rules).some((rule) => grants(rule, command));
  if (!isFree && !policy.only.every(isGranted)) return outsideToolList(shown);
  const question =
    bashRules(policy.ask).find((rule) => catches(rule, command)) ??
    bashRules(policy.deny).find((rule) => mightCatch(rule, command));
  if (question) return askedBy(question, shown);
  if (isFree) return ALLOW;

  const changed = CHANGES_FILES.test(programName(command.words[0])) ? named : [];
  const guards = changed
    .flatMap((word) => pathsOf(word, folders ?? [policy.cwd], policy) ?? [])
    .map((path) => writeGuard(policy, path));
  if (hasLeave || (policy.mode !== "plan" && isGranted(policy.allow))) return strictest(guards);
  return strictest([{ verdict: "ask", reason: `${shown} is not allowed.`, rules: [suggestRule(command)] }, ...guards]);
}

function onlyReads(policy: Policy, command: ShellCommand, paths: string[]): boolean {
  const hidesFiles = policy.deny.some((rule) => namesTool(rule, "Read"));
  if (hidesFiles && readsWholeFolders(command)) return false;
  const hasGlob = command.words.some(({ form }) => form === "glob");
  if (hasGlob && paths.some((path) => basename(path).startsWith("-"))) return false;
  // With no path, most of these programs read the folder that they run in.
  return [policy.cwd, ...paths].every((path) => decideRead(policy, path).verdict === "allow");
}

function decideRedirect(
  policy: Policy,
  word: ShellWord,
  folders: Paths,
  hasLeave: boolean,
  way: "read" | "write",
): Decision {
  const unchecked: Decision = { verdict: "ask", reason: `The redirect to ${quote(word.text)} is not allowed.` };
  const paths = word.form === "dynamic" ? undefined : folders && pathsOf(word, folders, policy);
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
