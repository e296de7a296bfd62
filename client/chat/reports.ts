import { KitbagError } from "../../shared/base/errors.ts";
import { asList, asObject } from "../../shared/base/json.ts";
import { kitbag } from "../../shared/base/own-command.ts";
import { count } from "../../shared/base/text/lines.ts";
import { table } from "../../shared/base/text/table.ts";
import { VERSION } from "../../shared/base/version.ts";
import { MOST_CONTINUATIONS } from "../../shared/conversation/auto-continue.ts";
import { callTool } from "../../shared/mcp/remote-tools.ts";
import type { Rule } from "../../shared/permissions/rule.ts";
import { hasKey, tokenCaps } from "../../shared/settings/models.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import type { Chat } from "./chat.ts";

const number = (value: number): string => value.toLocaleString("en-US");

/** Names and descriptions of one kind of entry, as Kitbag's server reports them. */
export async function entriesOf(chat: Chat, kind: string, query = ""): Promise<[name: string, description: string][]> {
  const { structuredContent } = await callTool(chat.options.servers.kitbag, "search_library", {
    kind,
    query,
    limit: 1_000_000,
  });
  return asList(structuredContent?.entries)
    .map(asObject)
    .map(({ name, description }) => [String(name), String(description)]);
}

export async function entriesReport(chat: Chat, kinds: string[], words: string): Promise<string> {
  const found = new Map((await Promise.all(kinds.map((kind) => entriesOf(chat, kind, words)))).flat());
  // The search leaves out what only the person may invoke.
  for (const { name, description = "" } of kinds.includes("command") ? chat.options.servers.kitbag.prompts : []) {
    if (`${name} ${description}`.toLowerCase().includes(words.toLowerCase())) found.set(name, description);
  }
  return table([...found], chat.options.screen.width) || `There are none. \`${kitbag("new")}\` makes one.`;
}

export async function hooksReport(chat: Chat, args: string): Promise<string> {
  const hooks = await chat.hooks();
  if (args !== "") {
    const [, state, name = ""] = /^(on|off)\s+(.+)$/.exec(args) ?? [];
    const matches = hooks.stats().filter((hook) => state && hook.name.includes(name));
    if (matches.length === 0)
      throw new KitbagError("Type /hooks on NAME or /hooks off NAME, with part of a name that /hooks shows.");
    for (const match of matches) hooks.setEnabled(match.name, state === "on");
  }
  const stats = hooks.stats();
  const rows = stats.map(({ name, point, enabled, runs, failures, totalMs }) => [
    point,
    enabled ? "enabled" : "disabled",
    count(runs, "run") + (failures > 0 ? `, ${failures} failed` : ""),
    `${totalMs.toFixed(1)} ms`,
    name,
  ]);
  return `${table(rows, chat.options.screen.width)}\nTotal time: ${stats.reduce((sum, { totalMs }) => sum + totalMs, 0).toFixed(1)} ms`;
}

export function budgetReport({ catalog, meter, options, model }: Chat): string {
  const { budget, maxTokens } = tokenCaps(catalog.settings.model, model);
  const rows = [
    ["Budget", `${number(budget)} tokens an answer, ${number(maxTokens)} a request`],
    ["Used this turn", count(meter.turn.output, "token")],
    ["Continuations this turn", `${meter.turn.continuations} of ${MOST_CONTINUATIONS}`],
    ["Continuations in all", String(meter.continuations)],
    ["Diminishing-returns stops", String(meter.diminishedStops)],
  ];
  return table(rows, options.screen.width);
}

export function costReport({ meter, options }: Chat): string {
  const rows = [...meter.byModel, ["Total", meter.total] as const].map(([model, usage]) => [
    model,
    ...[usage.input, usage.output, usage.cacheRead, usage.cacheWrite].map(number),
  ]);
  return table([["Tokens", "input", "output", "cache read", "cache write"], ...rows], options.screen.width);
}

export function serversReport({ connections, options }: Chat): string {
  const { failures } = options.servers;
  const working = connections.filter(({ name }) => !failures.has(name));
  const rows = working.map(({ name, tools, prompts }) => [
    name,
    "connected",
    `${count(tools.length, "tool")}, ${count(prompts.length, "prompt")}`,
  ]);
  return table([...rows, ...[...failures].map(([name, why]) => [name, "failed", why])], options.screen.width);
}

export function permissionsReport(chat: Chat): string {
  const { catalog, approved } = chat;
  const { mode, deny, ask, allow } = chat.policy();
  const line = (label: string, rules: Rule[]): string =>
    `${label}: ${rules.map(({ text }) => text).join(", ") || "none"}`;
  const trust = catalog.trusted ? "trusted" : `not trusted. To trust it, run: ${trustCommand(catalog.settings)}`;
  return [
    `Mode: ${mode}`,
    `Project: ${trust}`,
    line("Deny", deny),
    line("Ask", ask),
    line("Allow", allow),
    line("Allowed in this chat", approved),
  ].join("\n");
}

export async function statusReport(chat: Chat): Promise<string> {
  const { catalog, conversation, options } = chat;
  const { project, model } = catalog.settings;
  const { mode, workspace } = chat.policy();
  // An address can hold a password.
  const api = model.baseUrl && URL.canParse(model.baseUrl) ? new URL(model.baseUrl).origin : "the Anthropic API";
  const failed = [...options.servers.failures.keys()].map((name) => `${name} (failed)`);
  const rows = [
    ["Version", VERSION],
    ["Chat", conversation.id],
    ["Project", project ? `${project} (${catalog.trusted ? "trusted" : "not trusted"})` : "none"],
    ...workspace.map((folder, at) => [at === 0 ? "Works in" : "", folder]),
    ["Model", `${chat.model}, ${hasKey(model) ? `at ${api}` : "with no key"}`],
    ...(options.wishes.agent ? [["Agent", options.wishes.agent]] : []),
    ["Mode", mode],
    ["Servers", [...chat.connections.map(({ name }) => name), ...failed].join(", ")],
    ["Plugins", catalog.config.plugins.map(({ name }) => name).join(", ") || "none"],
    ["Hooks", String((await chat.hooks()).stats().length)],
    ["Background", count(conversation.jobs.running, "command")],
  ];
  return table(rows, Number.POSITIVE_INFINITY);
}
