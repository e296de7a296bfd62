import { dirname, join } from "node:path";
import { expandHome, statOf } from "../base/files/paths.ts";
import { readText } from "../base/files/read.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { asObject, asString, asStrings } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { Environment } from "../base/process/environment.ts";
import { shellWord } from "../base/text/shell-quote.ts";
import type { Catalog } from "../library/catalog.ts";
import { pluginEnvironment } from "../library/plugin-values.ts";
import { configuredServers } from "../mcp/configured.ts";
import type { Policy } from "../permissions/policy.ts";
import { analyseShell } from "../permissions/shell-line.ts";
import { programName } from "../permissions/shell-rules.ts";
import { readDeclarations } from "./declarations.ts";
import { type Declared, hookEnvironment } from "./declared.ts";

const INTERPRETERS =
  /^(?:(?:ba|da|z|k)?sh|source|\.|node|deno|bun|tsx|ts-node|python[\d.]*|uv|ruby|perl|php|lua|pwsh|powershell|awk|go)$/;
const STARTERS = /^(?:env|exec|timeout|nice|nohup|time|command|xargs|npx|bunx|poetry|pipenv)$/;
/** Programs that find what to run in a file of the folder. */
const RECIPES: [program: RegExp, files: string[]][] = [
  [/^(?:npm|pnpm|yarn)$/, ["package.json", ".npmrc"]],
  [/^make$/, ["Makefile", "makefile", "GNUmakefile"]],
  [/^just$/, ["justfile", "Justfile"]],
];

/** Adds, to the files that need a person, those that hooks and servers run. What those load in turn is not followed. */
export function guardingScripts(policy: Policy, catalog: Catalog, more: Declared[] = []): Policy {
  const { config, invocables, agents } = catalog;
  const blocks = [...config.hooks, ...[...invocables.entries, ...agents.entries].filter(({ hooks }) => hooks)];
  const declared = [
    ...blocks.map(({ hooks, path, source }) => ({ hooks, path, source, pluginRoot: source.plugin?.root })),
    ...more,
  ];
  const ofHooks = declared.flatMap((file) =>
    readDeclarations(file.hooks).declarations.flatMap(({ handler }) => {
      if (handler.type !== "command") return [];
      const cwd = file.source?.declaredIn ?? policy.cwd;
      return scriptsIn(
        lineOf(handler.command, handler.args),
        { ...policy, cwd },
        hookEnvironment(catalog, policy, file),
      );
    }),
  );
  // A broken file starts nothing, and whoever starts servers says so.
  const ofServers = configuredServers(catalog, [], () => {}).flatMap(({ entry, plugin }) => {
    const { command, args } = asObject(entry);
    const env = { ...policy.env, ...pluginEnvironment(plugin) };
    return scriptsIn(lineOf(asString(command) ?? "", asStrings(args)), policy, env);
  });
  return {
    ...policy,
    guarded: [...policy.guarded, ...ofHooks, ...ofServers, ...config.hookModules.flatMap(importsOf)],
  };
}

function lineOf(command: string, args: string[] | undefined): string {
  return args ? [command, ...args].map(shellWord).join(" ") : command;
}

function importsOf({ path }: { path: string }): string[] {
  const text = statOf(path)?.isFile() ? readText(path, LIMITS.settingsFile) : "";
  return (text.match(/(?<=\b(?:from|import)\s{0,9}\(?["'])\.[^"'\n]+/g) ?? []).map((name) => join(dirname(path), name));
}

function scriptsIn(script: string, policy: Policy, env: Environment, depth = 0): string[] {
  let cwd = policy.cwd;
  const fill = (text: string): string =>
    text
      .replace(/\$\(git rev-parse --show-toplevel\)|\$\(pwd\)|\$\{?PWD\}?/g, () => cwd)
      .replace(/\$\{(\w+)[^}]*\}|\$(\w+)/g, (_, a, b) => env[a ?? b] ?? "");
  const locate = (word: string): string => absolutePath(cwd, expandHome(word, policy.home));
  return analyseShell(script).commands.flatMap(({ words }) => {
    const all = words.map(({ form, value }) => fill(form === "dynamic" ? value.replace(/["']/g, "") : value));
    const isOwnWord = (word: string, at: number): boolean =>
      STARTERS.test(word) || (at > 0 && /^-|^\d|=|^run$/.test(word));
    const [name = "", ...args] = all.slice(
      Math.max(
        0,
        all.findIndex((word, at) => !isOwnWord(word, at)),
      ),
    );
    const program = programName({ value: name }) || name;
    if (program === "cd") cwd = locate(args[0] ?? "");
    const files = [
      ...(/[\\/]/.test(name) ? [name] : []),
      ...(RECIPES.find(([pattern]) => pattern.test(program))?.[1] ?? []),
    ];
    if (!INTERPRETERS.test(program)) return files.map(locate);
    const inline = args[args.findIndex((arg) => /^-\w*c$/.test(arg)) + 1 || args.length];
    if (inline !== undefined) return depth < 3 ? scriptsIn(inline, { ...policy, cwd }, env, depth + 1) : [];
    // The script is the first operand, but an option's value may stand before it.
    const operands = args.filter((arg) => !/^-|^run$/.test(arg));
    const end = args.findIndex((arg, at) => operands.includes(arg) && !args[at - 1]?.startsWith("-"));
    const candidates = operands.filter((arg) => end === -1 || args.indexOf(arg) <= end);
    return [...files, ...candidates].map(locate).filter((path) => !statOf(path)?.isDirectory());
  });
}
