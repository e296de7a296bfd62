import type { Fields } from "../base/frontmatter/fields.ts";
import type { OwnKey } from "../base/frontmatter/keys.ts";
import { isObject, type JsonObject } from "../base/json.ts";

/** `true` takes any value, a function those that it accepts, and an object looks further in. */
type Allowed = { [key: string]: true | ((value: unknown) => boolean) | Allowed };

/** All that an untrusted project's settings may say. Each of these only takes rights away, or chooses text. */
const SETTINGS: Allowed = {
  permissions: { deny: true, ask: true, disableBypassPermissionsMode: true },
  disableSkillShellExecution: (value) => value === true,
  autoMemoryEnabled: (value) => value === false,
  deniedMcpServers: true,
  // `skillOverrides` and `claudeMdExcludes` wait for trust, since they could hide the person's own instructions.
  outputStyle: true,
  sandbox: {
    enabled: (value) => value === true,
    failIfUnavailable: (value) => value === true,
    autoAllowBashIfSandboxed: (value) => value === false,
    allowUnsandboxedCommands: (value) => value === false,
    filesystem: { denyRead: true, denyWrite: true },
    network: { deniedDomains: true },
  },
};

/** All that its commands, skills and agents may say. Their tool lists limit and never approve, and a mode only tightens. */
const FIELDS: OwnKey[] = [
  ...([
    "name",
    "description",
    "whenToUse",
    "trigger",
    "aliases",
    "runner",
    "paths",
    "prompt",
    "initialPrompt",
    "skills",
  ] as const),
  ...(["argumentHint", "argumentBase", "arguments", "disableModelInvocation", "invoke", "userInvocable"] as const),
  ...(["tools", "allowedTools", "disallowedTools", "restrictSubagents", "permissionMode", "type", "metadata"] as const),
  ...(["model", "effort", "maxTurns", "context", "agent", "background", "isolation"] as const),
];

export function untrustedSettings(settings: JsonObject, allowed = SETTINGS): JsonObject {
  const kept = Object.entries(allowed).flatMap(([key, rule]) => {
    const value = settings[key];
    if (typeof rule === "object") return isObject(value) ? [[key, untrustedSettings(value, rule)]] : [];
    return value !== undefined && (rule === true || rule(value)) ? [[key, value]] : [];
  });
  return Object.fromEntries(kept);
}

export function untrustedFields(fields: Fields): Fields {
  const withheld = withheldKeys(fields);
  return withheld.length === 0
    ? fields
    : Object.fromEntries(Object.entries(fields).filter(([key]) => !withheld.includes(key)));
}

/** The fields that wait for trust. */
export function withheldKeys(fields: Fields): string[] {
  return Object.keys(fields).filter((key) => !FIELDS.includes(key as OwnKey));
}
