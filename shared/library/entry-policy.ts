import { basename, delimiter, dirname, join } from "node:path";
import { realPath } from "../base/files/paths.ts";
import { kitbag } from "../base/own-command.ts";
import { type Environment, pathFolders, withoutCredentials, withVariables } from "../base/process/environment.ts";
import { sessionId } from "../base/process/session-id.ts";
import { canonicalTool, SERVED_TOOLS, TOOL_NAMES } from "../permissions/known-tools.ts";
import type { PermissionMode } from "../permissions/modes.ts";
import type { Policy } from "../permissions/policy.ts";
import { parseRules, type Rule } from "../permissions/rule.ts";
import { projectRoot, type Settings, workingFolder } from "../settings/settings.ts";
import { trustCommand } from "../settings/trust.ts";
import type { Catalog } from "./catalog.ts";
import type { Agent, Entry, Invocable, Source } from "./entry.ts";
import { makeDataFolder, optionVariables } from "./plugin-values.ts";

/** What `${CLAUDE_…}` and `${user_config.…}` stand for in an entry's text and rules. */
export function variablesOf(
  { settings }: Catalog,
  { path, source }: Pick<Entry, "path" | "source">,
  asker?: Policy,
): Environment {
  const { plugin } = source;
  return {
    CLAUDE_PROJECT_DIR: source.declaredIn ?? workingFolder(settings),
    CLAUDE_SKILL_DIR: dirname(path),
    CLAUDE_PLUGIN_ROOT: plugin?.root ?? source.root,
    CLAUDE_SESSION_ID: asker?.env.CLAUDE_CODE_SESSION_ID ?? sessionId(),
    CLAUDE_USER_HOME: settings.home,
    workspaceFolder: workingFolder(settings),
    workspaceFolderBasename: basename(workingFolder(settings)),
    extensionPath: source.root,
    ...(plugin && { CLAUDE_PLUGIN_DATA: plugin.data, ...optionVariables(plugin, plugin.secrets) }),
  };
}

export function fillVariables(text: string, variables: Environment): string {
  const variable = /\$\{(CLAUDE_\w+|user_config\.[\w-]+)\}|\$(CLAUDE_\w+)/g;
  return text.replace(variable, (written, a, b) => variables[a ?? b] ?? written);
}

export function agentText(catalog: Catalog, agent: Agent, asker: Policy): string {
  if (agent.body.includes("CLAUDE_PLUGIN_DATA")) makeDataFolder(agent.source.plugin);
  return fillVariables(agent.body, variablesOf(catalog, agent, asker)).trim();
}

/** A file cannot switch permissions off: only the flag that started Kitbag can. */
export function modeFromFile(catalog: Catalog, mode: PermissionMode | undefined): PermissionMode | undefined {
  return mode === "bypassPermissions" && modeFromFlag(catalog) !== mode ? undefined : mode;
}

function modeFromFlag({ settings: { permissionMode }, config }: Catalog): PermissionMode | undefined {
  return permissionMode === "bypassPermissions" && config.restrictions.bypassOffIn ? "default" : permissionMode;
}

/** The policy that the settings files and flags give, before any entry adds to it. */
export function basePolicy(catalog: Catalog): Policy {
  const { settings, config } = catalog;
  const root = projectRoot(settings);
  return {
    deny: config.deny,
    ask: config.ask,
    allow: config.allow,
    only: [],
    mode: modeFromFlag(catalog) ?? modeFromFile(catalog, config.mode) ?? "default",
    trusted: catalog.trusted,
    cwd: workingFolder(settings),
    projectRoot: root,
    home: settings.home,
    env: shellEnvironment(catalog),
    workspace: [...(root ? [root] : []), ...config.additionalFolders].map((folder) => realPath(folder)),
    readable: [],
    guarded: config.guarded,
  };
}

function shellEnvironment({ settings, config }: Catalog): Environment {
  const own = { CLAUDE_PROJECT_DIR: workingFolder(settings), CLAUDECODE: "1", CLAUDE_CODE_SESSION_ID: sessionId() };
  const env = withoutCredentials(withVariables(settings.env, { ...config.env, ...own }));
  // Last, so that no plugin's program takes the place of one that a rule allows.
  const bins = config.plugins.flatMap(({ bin }) => bin ?? []);
  return bins.length > 0 ? withVariables(env, { PATH: [...pathFolders(env), ...bins].join(delimiter) }) : env;
}

/** The lists that its calls must keep within. A person's own list is all the tools there are, while a plugin's command lists only what needs no question. */
export function toolListsOf({ kind, tools, limits = [], source }: Invocable | Agent): string[][] {
  const named = parseRules(limits, "").map(({ tool }) => tool);
  const others = [...TOOL_NAMES, ...SERVED_TOOLS, "mcp__*"].filter((tool) => !named.includes(canonicalTool(tool)));
  return [
    ...(tools && (kind === "agent" || !source.plugin) ? [tools] : []),
    ...(limits.length > 0 ? [[...limits, ...others]] : []),
  ];
}

export function rulesOf(catalog: Catalog, entry: Entry, texts: string[] | undefined): Rule[] {
  const variables = variablesOf(catalog, entry);
  return parseRules(
    texts?.map((text) => fillVariables(text, variables)),
    workingFolder(catalog.settings),
  );
}

/** The folders that an entry's own files are in. The user's folder also holds credentials, so it is not one. */
export function ownFolders({ source, path, folder }: Pick<Entry, "source" | "path" | "folder">): string[] {
  if (!source.trusted) return source.downloadRoot ? [source.downloadRoot] : [];
  const shared = ["commands", "skills", "agents", "rules"].map((name) => join(source.root, name));
  const roots = source.scope === "user" ? [...shared, dirname(realPath(path))] : [source.downloadRoot ?? source.root];
  return [
    ...roots.filter((root) => source.scope !== "user" || root !== source.root),
    ...(folder ? [folder.real] : []),
    ...(source.plugin ? [realPath(source.plugin.data)] : []),
  ];
}

/** Whether the rules in an entry's tool list need no approval. */
export function mayGrant({ config }: Catalog, { source, limitsOnly }: Entry): boolean {
  return source.trusted && !limitsOnly && !config.restrictions.allowsManagedRulesOnly;
}

/** Adds what an entry grants and forbids. An agent's bare tool names only say which tools exist. */
export function withEntry(policy: Policy, catalog: Catalog, entry: Invocable | Agent): Policy {
  const listed = mayGrant(catalog, entry) ? rulesOf(catalog, entry, entry.tools) : [];
  return {
    ...policy,
    allow: [...policy.allow, ...listed.filter(({ specifier }) => entry.kind !== "agent" || specifier)],
    deny: [...policy.deny, ...rulesOf(catalog, entry, entry.disallowedTools)],
    ask: [...policy.ask, ...rulesOf(catalog, entry, entry.askTools)],
    readable: [...policy.readable, ...ownFolders(entry)],
    listsAreWhole: policy.listsAreWhole || entry.limitsOnly,
  };
}

/** The command that lets a source run code. */
export function trustFix(settings: Settings, { download, isInProjectLock }: Source): string {
  return download
    ? `${kitbag("add")} ${download} --trust${isInProjectLock ? " --project" : ""}`
    : trustCommand(settings);
}
