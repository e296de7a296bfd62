import { count, paragraphs } from "../shared/base/text/lines.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { ConfigFile } from "../shared/setup/install/config-file.ts";
import { projectFileOf } from "../shared/setup/install/places.ts";
import { toldTo } from "../shared/setup/told.ts";
import { COMMON_FLAGS } from "./common-flags.ts";
import { readFlags } from "./flag.ts";
import type { CONTEXT_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { settingsInEntry } from "./kept-settings.ts";
import { print } from "./print.ts";
import { readSettings } from "./settings.ts";

export function run(invocation: Invocation<typeof CONTEXT_FLAGS>): undefined {
  const { args, flags } = invocation;
  const host = findHost(flags.host);
  const { settings, hasBridge } = host
    ? asInstalled(host, invocation)
    : { settings: readSettings(invocation), hasBridge: false };
  const all = toldTo(host, openLibrary(settings).current, hasBridge, args.join(" "), flags.file);
  if (flags.json)
    return print(
      JSON.stringify(
        all.map((told) => ({ ...told, characters: told.text.length })),
        null,
        2,
      ),
    );
  const sections = all.map(({ when, channel, text, leftOut, reasons }) =>
    paragraphs(
      `== ${when}, by ${channel}: ${text ? count(text.length, "character") : "nothing"}`,
      text,
      reasons.length > 0 &&
        `The words that brought each memory:\n${reasons.map(({ label, words }) => `- ${label}: ${words.join(", ")}`).join("\n")}`,
      leftOut.length > 0 && `Left out:\n${leftOut.map(({ label, why }) => `- ${label}: ${why}`).join("\n")}`,
    ),
  );
  const isUnheard = host && !hasBridge && (args.length > 0 || flags.file);
  return print(
    paragraphs(...sections, isUnheard && `${host.title} has no bridge, so nothing comes with a prompt or a file.`),
  );
}

/** The settings that the host's entry has, under those that were typed. A host with no entry is shown as `install` would set it up. */
function asInstalled(host: Host, invocation: Invocation): { settings: Settings; hasBridge: boolean } {
  const typed = readSettings(invocation);
  const local = openLibrary(typed, []).current.trusted ? projectFileOf(host, typed) : undefined;
  const entry = ConfigFile.peek(local, host)?.entry ?? ConfigFile.peek(host.userFile(typed), host)?.entry;
  const stored = readFlags(COMMON_FLAGS, settingsInEntry(entry).values, invocation);
  const flags = { ...stored, ...invocation.flags, rules: stored.rules !== false && invocation.flags.rules };
  const settings = readSettings(
    { ...invocation, flags },
    entry && host.startsIn === "anywhere" ? host : undefined,
    console.error,
  );
  return { settings, hasBridge: host.bridge !== undefined && (!entry || isBridged(host.bridge, settings)) };
}
