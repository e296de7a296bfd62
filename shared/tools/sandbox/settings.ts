import { expandHome } from "../../base/files/paths.ts";
import { absolutePath } from "../../base/files/spelling.ts";
import { asObject, asStrings, type JsonObject } from "../../base/json.ts";
import type { Catalog } from "../../library/catalog.ts";
import { parseRules, type Rule } from "../../permissions/rule.ts";

/** Claude Code's `sandbox` settings, merged. */
export interface SandboxSettings {
  /** A sandboxed call needs no approval. */
  autoAllow: boolean;
  /** A call may ask to run outside. */
  mayLeave: boolean;
  /** Where the sandbox cannot start, no command runs. */
  isRequired: boolean;
  /** Commands that run outside, under the usual approval. */
  excluded: Rule[];
  allowWrite: string[];
  allowRead: string[];
  denyWrite: Rule[];
  denyRead: Rule[];
  network: {
    allowedDomains: string[];
    deniedDomains: string[];
    allowUnixSockets: string[];
    allowAllUnixSockets: boolean;
    allowLocalBinding: boolean;
  };
  enableWeakerNestedSandbox: boolean;
}

/** Undefined while the sandbox is off. */
export function sandboxSettings({ config, settings: { home } }: Catalog): SandboxSettings | undefined {
  // An untrusted file holds only values that tighten, so it speaks first.
  const files = config.sandbox.toSorted((a, b) => Number(a.trusted) - Number(b.trusted));
  const valueIn = (value: JsonObject, key: string): unknown =>
    key.split(".").reduce<unknown>((outer, name) => asObject(outer)[name], value);
  const flag = (key: string, among = files): boolean | undefined =>
    among.map(({ value }) => valueIn(value, key)).find((value) => typeof value === "boolean");
  const list = (key: string): string[] => files.flatMap(({ value }) => asStrings(valueIn(value, key)));
  const paths = (key: string): { root: string; path: string }[] =>
    files.flatMap(({ value, root }) =>
      asStrings(valueIn(value, `filesystem.${key}`)).map((path) => ({ root, path: path.replace(/^\/\//, "/") })),
    );
  const places = (key: string): string[] =>
    paths(key).map(({ root, path }) => absolutePath(root, expandHome(path, home)));
  // In these lists, unlike in a rule, one leading slash is the top of the disk.
  const rules = (key: string): Rule[] =>
    paths(key).flatMap(({ root, path }) => {
      const isPattern = /[*?]/.test(path) && !/^[/~]|\.\./.test(path);
      const specifier = `/${isPattern ? path.replace(/^\.\//, "") : absolutePath(root, expandHome(path, home))}`;
      return { text: path, tool: "Read", specifier, root };
    });
  if (!flag("enabled")) return undefined;
  const trusted = files.filter((file) => file.trusted);
  return {
    autoAllow: flag("enabled", trusted) === true && flag("autoAllowBashIfSandboxed") !== false,
    mayLeave: flag("allowUnsandboxedCommands") !== false,
    isRequired: flag("failIfUnavailable") === true,
    excluded: parseRules(
      list("excludedCommands").map((command) => `Bash(${command.includes("*") ? command : `${command}:*`})`),
      home,
    ),
    allowWrite: places("allowWrite"),
    allowRead: places("allowRead"),
    denyWrite: rules("denyWrite"),
    denyRead: rules("denyRead"),
    network: {
      allowedDomains: [...list("network.allowedDomains"), ...domainsIn(config.allow)],
      deniedDomains: [...list("network.deniedDomains"), ...domainsIn(config.deny)],
      allowUnixSockets: list("network.allowUnixSockets"),
      allowAllUnixSockets: flag("network.allowAllUnixSockets") === true,
      allowLocalBinding: flag("network.allowLocalBinding") === true,
    },
    enableWeakerNestedSandbox: flag("enableWeakerNestedSandbox") === true,
  };
}

function domainsIn(rules: Rule[]): string[] {
  return rules.flatMap(
    ({ tool, specifier = "" }) => (tool === "WebFetch" && /^domain:(.+)/.exec(specifier)?.[1]) || [],
  );
}
