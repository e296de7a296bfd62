import { asObject, type JsonObject } from "../../base/json.ts";
import { lineLocator } from "../../base/text/lines.ts";
import type { Catalog } from "../../library/catalog.ts";
import type { Diagnostic } from "../../library/diagnostic.ts";

/** Settings of Claude Code's that bear on what Kitbag does and that it passes over, each with what to do instead. */
const IGNORED: Record<string, string> = {
  model: "Give Kitbag --model, or set ANTHROPIC_MODEL.",
  fallbackModel: "Give Kitbag --model, or set ANTHROPIC_MODEL.",
  modelOverrides: "Set ANTHROPIC_DEFAULT_SONNET_MODEL and its like.",
  effortLevel: "Set `effort` in the command or the agent.",
  alwaysThinkingEnabled: "Set `effort` in the command or the agent.",
  agent: "Give kitbag chat --agent.",
  language: "Ask for the language in CLAUDE.md.",
  apiKeyHelper: "Set ANTHROPIC_API_KEY in the `env` of Kitbag's entry.",
  cleanupPeriodDays: "Set KITBAG_RETENTION_DAYS.",
  strictKnownMarketplaces: "It does not limit `kitbag add`.",
  blockedMarketplaces: "It does not limit `kitbag add`.",
};

/** Kitbag gives a settings file's `env` to hooks and commands. It takes these only from its own environment. */
const READ_AT_START = /^(?:ANTHROPIC_\w+|KITBAG_\w+|MAX_TOKEN|SLASH_COMMAND_TOOL_CHAR_BUDGET)$/;
const NEVER_READ: Record<string, string> = {
  CLAUDE_CODE_SUBAGENT_MODEL: "Give Kitbag --model, or set `model` in the agent.",
  CLAUDE_CODE_MAX_OUTPUT_TOKENS: "Give Kitbag --max-tokens.",
  MAX_THINKING_TOKENS: "Set `effort` in the command or the agent.",
  CLAUDE_CODE_USE_BEDROCK: "Point ANTHROPIC_BASE_URL at a gateway.",
  CLAUDE_CODE_USE_VERTEX: "Point ANTHROPIC_BASE_URL at a gateway.",
};

/** Names each setting that a person might expect Kitbag to follow, and that it does not. */
export function checkSettings({ config, settings }: Catalog): Diagnostic[] {
  return config.files.flatMap(({ path, text, value }) => {
    const warn = (key: string, cause: string, fix: string): Diagnostic => {
      return { severity: "warning", code: "ignored-setting", path, line: lineLocator(text)(`"${key}"`), cause, fix };
    };
    const ignored = (table: Record<string, string>, among: JsonObject): Diagnostic[] =>
      Object.entries(table).flatMap(([key, fix]) => (key in among ? warn(key, `Kitbag ignores ${key}.`, fix) : []));
    const env = asObject(value.env);
    const isBypassOff = config.restrictions.bypassOffIn === path && settings.permissionMode === "bypassPermissions";
    return [
      ...ignored(IGNORED, value),
      ...ignored(NEVER_READ, env),
      ...Object.keys(env)
        .filter((name) => READ_AT_START.test(name))
        .map((name) =>
          warn(name, `Kitbag itself ignores ${name} here.`, "Set it in the shell, or in the `env` of Kitbag's entry."),
        ),
      ...(isBypassOff
        ? [
            warn(
              "disableBypassPermissionsMode",
              "This turns bypassPermissions off, so the mode is default.",
              "Leave out --permission-mode.",
            ),
          ]
        : []),
    ];
  });
}
