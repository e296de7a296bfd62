import { dirname, join } from "node:path";
import { realPath } from "../files/paths.ts";
import type { PermissionMode } from "../permissions/modes.ts";
import type { Policy } from "../permissions/policy.ts";
import { parseRules, type Rule } from "../permissions/rule.ts";
import type { Environment } from "../process/environment.ts";
import { withoutCredentials, withVariables } from "../process/environment.ts";
import { sessionId } from "../process/session-id.ts";
import { projectRoot, workingFolder } from "../settings/settings.ts";
import type { Catalog } from "./catalog.ts";
import type { Agent, Entry, Invocable } from "./entry.ts";

/** What `${CLAUDE_…}` stands for in an entry's text and rules. */
export function variablesOf({ settings }: Catalog, entry: Pick<Entry, "path" | "source">): Environment {
  return {
    CLAUDE_PROJECT_DIR: workingFolder(settings),
    CLAUDE_SKILL_DIR: dirname(entry.path),
    CLAUDE_PLUGIN_ROOT: entry.source.plugin?.root ?? entry.source.root,
    CLAUDE_SESSION_ID: sessionId(),
    CLAUDE_USER_HOME: settings.home,
  };
}

export function fillVariables(text: string, variables: Environment): string {
  return text.replace(/\$\{(CLAUDE_\w+)\}|\$(CLAUDE_\w+)/g, (written, a, b) => variables[a ?? b] ?? written);
}

/** A file cannot switch permissions off: only the flag that started Kitbag can. */
export function modeFromFile({ settings }: Catalog, mode: PermissionMode | undefined): PermissionMode | undefined {
  return mode === "bypassPermissions" && settings.permissionMode !== mode ? undefined : mode;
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
    mode: settings.permissionMode ?? modeFromFile(catalog, config.mode) ?? "default",
    trusted: catalog.trusted,
    cwd: workingFolder(settings),
    home: settings.home,
    env: withoutCredentials(
      withVariables(settings.env, { ...config.env, CLAUDE_PROJECT_DIR: workingFolder(settings) }),
    ),
    workspace: [...(root ? [root] : []), ...config.additionalFolders].map((folder) => realPath(folder)),
    readable: [],
    guarded: config.guarded,
  };
}

export function rulesOf(catalog: Catalog, entry: Entry, texts: string[] | undefined): Rule[] {
  const variables = variablesOf(catalog, entry);
  return parseRules(
    texts?.map((text) => fillVariables(text, variables)),
    workingFolder(catalog.settings),
  );
}

/** The folders that an entry's own files are in. The user's folder also holds credentials, so it is not one. */
export function ownFolders({ source, path, folder }: Entry): string[] {
  if (!source.trusted) return [];
  const shared = ["commands", "skills", "agents", "rules"].map((name) => join(source.root, name));
  const roots = source.scope === "user" ? [...shared, dirname(realPath(path))] : [source.root];
  return [...roots.filter((root) => source.scope !== "user" || root !== source.root), ...(folder ? [folder.real] : [])];
}

/** Adds what an entry grants and forbids. An agent's bare tool names only say which tools exist. */
export function withEntry(policy: Policy, catalog: Catalog, entry: Invocable | Agent): Policy {
  const listed = entry.source.trusted ? rulesOf(catalog, entry, entry.tools) : [];
  return {
    ...policy,
    allow: [...policy.allow, ...listed.filter(({ specifier }) => entry.kind !== "agent" || specifier)],
    deny: [...policy.deny, ...rulesOf(catalog, entry, entry.disallowedTools)],
    readable: [...policy.readable, ...ownFolders(entry)],
  };
}
