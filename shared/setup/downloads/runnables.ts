import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { statOf } from "../../base/files/paths.ts";
import { asList, asObject, asStrings } from "../../base/json.ts";
import { readDeclarations } from "../../hooks/declarations.ts";
import { type Entry, isInvocable } from "../../library/entry.ts";
import type { Layout } from "../../library/layout.ts";
import { findMentions, isShell, templateOf } from "../../library/template/template.ts";
import { untrustedSettings } from "../../library/untrusted.ts";
import { filesIn } from "./tree.ts";

/** Something that consent to a download switches on. */
export interface Runnable {
  kind: "hook" | "shell" | "server" | "program" | "allows" | "reads" | "setting";
  path: string;
  text: string;
  /** All that it says, where the text is only the main part. */
  whole?: unknown;
}

export function runnablesOfLayout({ reader, settings = [], hooks = [] }: Layout): Runnable[] {
  const { plugin } = reader.source;
  const ofSettings = settings.flatMap((path) => {
    const { hooks: declared, permissions, ...others } = reader.json(path)?.value ?? {};
    const { allow, deny: _, ask: __, ...modes } = asObject(permissions);
    const harmless = untrustedSettings(others);
    const rest = Object.entries({ ...others, ...modes }).filter(
      ([key, value]) => key !== "$schema" && !isDeepStrictEqual(harmless[key], value),
    );
    return [...hooksIn(declared, path), ...allowed(asStrings(allow), path), ...rest.map(settingIn(path))];
  });
  const ofHookFiles = hooks.flatMap((item) => {
    if (typeof item !== "string") return hooksIn(item.hooks, item.path);
    const value = reader.json(item)?.value;
    return hooksIn(value?.hooks ?? value, item);
  });
  if (!plugin) return [...ofSettings, ...ofHookFiles];
  const programs = plugin.bin ? [...filesIn(join(plugin.root, "bin"))] : [];
  const own = [
    ...ofHookFiles,
    ...serversIn(plugin.servers, plugin.root),
    ...programs.map((path): Runnable => ({ kind: "program", path, text: "is put on the PATH" })),
  ];
  // An option's default can end up in any command line of the plugin.
  return [...own, ...Object.entries(plugin.options).map(settingIn(plugin.root))];
}

export function runnablesOfEntry(entry: Entry): Runnable[] {
  const { path, body } = entry;
  const reads = findMentions(body)
    .map(({ start, end }): Runnable => ({ kind: "reads", path, text: body.slice(start, end) }))
    // `@/lib/x` is how many projects write an import.
    .filter(
      ({ text }) =>
        /^(?:~\/\.?\w|[a-z]:[\\/]|\/(?:etc|home|Users|root|var|tmp|proc)\/)/i.test(text) ||
        (/^\/\.?\w/.test(text) && statOf(text)),
    );
  if (isInvocable(entry)) {
    const shell = templateOf(entry).parts.filter(isShell);
    return [
      ...hooksIn(entry.hooks, path),
      ...shell.map(({ written }): Runnable => ({ kind: "shell", path, text: written })),
      ...allowed(entry.limitsOnly ? [] : (entry.tools ?? []), path),
      ...reads,
    ];
  }
  if (entry.kind !== "agent") return reads;
  const { hooks, mcpServers, tools = [], limitsOnly, permissionMode, memory } = entry;
  const mode = /^(?:acceptEdits|bypassPermissions)$/.test(permissionMode ?? "") ? permissionMode : undefined;
  return [
    ...hooksIn(hooks, path),
    ...asList(mcpServers).flatMap((item) => serversIn(typeof item === "string" ? { [item]: "yours" } : item, path)),
    // An agent's bare tool names only say which tools exist.
    ...allowed(limitsOnly ? [] : tools.filter((tool) => tool.includes("(")), path),
    ...Object.entries({ permissionMode: mode, memory })
      .filter(([, value]) => value)
      .map(settingIn(path)),
  ];
}

function hooksIn(hooks: unknown, path: string): Runnable[] {
  return readDeclarations(hooks).declarations.map(({ event, matcher, handler }) => {
    const what = handler.type === "command" ? [handler.command, ...(handler.args ?? [])].join(" ") : handler;
    const text = `${event}: ${typeof what === "string" ? what : JSON.stringify(what)}`;
    return { kind: "hook", path, text, whole: [matcher?.source, handler] };
  });
}

export function serversIn(servers: unknown, path: string): Runnable[] {
  return Object.entries(asObject(servers)).map((server) => ({ ...settingIn(path)(server), kind: "server" }));
}

function allowed(rules: string[], path: string): Runnable[] {
  return rules.length > 0 ? [{ kind: "allows", path, text: rules.join(", ") }] : [];
}

function settingIn(path: string): (pair: [string, unknown]) => Runnable {
  return ([key, value]) => ({ kind: "setting", path, text: `${key}: ${JSON.stringify(value)}` });
}
