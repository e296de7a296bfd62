import { join } from "node:path";
import { statOf } from "../base/files/paths.ts";
import { readText } from "../base/files/read.ts";
import { asList, asObject } from "../base/json.ts";
import { parseJsonc } from "../base/jsonc.ts";
import { LIMITS } from "../base/limits.ts";
import type { Settings } from "./settings.ts";
// Reads `keybindings.json`, in Claude Code's form or as a flat list of `{key, action}` and `{key, command}`.

export type KeyAction = "submit" | "newline" | "interrupt" | "clear" | "previous" | "next" | "exit" | "nothing";

export interface Binding {
  /** Each in the form `ctrl+alt+shift+name`. Several make a chord. */
  keys: string[];
  does: KeyAction | { command: string };
}

const ACTIONS: [KeyAction, RegExp][] = [
  ["submit", /^(?:chat:)?(?:submit|send)$/],
  ["newline", /^(?:chat:)?newline$/],
  ["interrupt", /^(?:app:|chat:)?(?:interrupt|cancel)$/],
  ["clear", /^(?:chat:)?clear(?:input|line)?$/],
  ["previous", /^history:?(?:previous|prev|up|)$/],
  ["next", /^history:?(?:next|down)$/],
  ["exit", /^(?:app:)?(?:exit|quit)$/],
];
const OTHER_NAMES: Record<string, string> = {
  control: "ctrl",
  meta: "alt",
  opt: "alt",
  option: "alt",
  esc: "escape",
  return: "enter",
  del: "delete",
};
const MOVING_KEY = /^(?:up|down|left|right|home|end|pageup|pagedown|delete|insert|f\d\d?)$/;

export function keybindingsFile({ claudeHome }: Settings): string {
  return join(claudeHome, "keybindings.json");
}

export function keyName(
  { ctrl, alt, shift }: Partial<Record<"ctrl" | "alt" | "shift", boolean>>,
  name: string,
): string {
  return [ctrl && "ctrl", alt && "alt", shift && "shift", name].filter(Boolean).join("+");
}

/** The usable bindings, and for each other one its key and why not. Claude Code's further actions are passed over. */
export function readKeybindings(path: string): {
  bindings: Binding[];
  problems: { key: string; cause: string; fix: string }[];
} {
  const result: ReturnType<typeof readKeybindings> = { bindings: [], problems: [] };
  const { value: file, fault } = parseJsonc(statOf(path)?.isFile() ? readText(path, LIMITS.file) : "");
  if (fault)
    return {
      bindings: [],
      problems: [{ key: "", cause: "The file is not valid JSON, so no key is bound.", fix: "Mend it." }],
    };
  const pairs = asList(Array.isArray(file) ? file : (asObject(file).bindings ?? asObject(file).keybindings))
    .map(asObject)
    .flatMap(({ context, bindings, key, action, command }): [string, unknown][] => {
      if (!bindings) return [[String(key), command ? `command:${command}` : action]];
      return /^(?:Chat|Global)$/i.test(String(context ?? "Chat")) ? Object.entries(asObject(bindings)) : [];
    });
  for (const [key, written] of pairs) {
    const [, command] = /^(?:command:\/?|\/)(.+)/s.exec(String(written)) ?? [];
    const word = String(written).toLowerCase().replace(/[-_ ]/g, "");
    const does = command
      ? { command: `/${command}` }
      : written === null
        ? "nothing"
        : ACTIONS.find(([, names]) => names.test(word))?.[0];
    const keys = key.trim().split(/\s+/).map(keyIn);
    const obstacle = keys.find((one) => typeof one !== "string");
    if (!does && !word.includes(":"))
      result.problems.push({
        key,
        cause: `The action "${written}" is unknown.`,
        fix: "Use submit, newline, interrupt, clear, history-previous or history-next.",
      });
    else if (does && obstacle && does !== "nothing")
      result.problems.push({
        key,
        cause: `A terminal cannot deliver ${key}: ${obstacle.why}.`,
        fix: "Choose another key, such as alt+enter or ctrl+j.",
      });
    else if (does && !obstacle) result.bindings.push({ keys: keys as string[], does });
  }
  return result;
}

function keyIn(written: string): string | { why: string } {
  const parts = written
    .toLowerCase()
    .split(/[+-](?=.)/)
    .map((part) => (Object.hasOwn(OTHER_NAMES, part) ? (OTHER_NAMES[part] ?? part) : part));
  const name = parts.pop() ?? "";
  const held = {
    ctrl: parts.includes("ctrl"),
    alt: parts.includes("alt"),
    shift: parts.includes("shift") || /^[A-Z]$/.test(written),
  };
  const other = parts.find((part) => !(part in held));
  if (other) return { why: `it does not pass on the ${other} key` };
  if (MOVING_KEY.test(name)) return keyName(held, name);
  if ([...name].length > 1 && !/^(?:enter|tab|escape|space|backspace)$/.test(name))
    return { why: `there is no key named ${name}` };
  const same = held.ctrl && { m: "Enter", i: "Tab", h: "Backspace", "[": "Escape" }[name];
  if (same) return { why: `it sends the same as ${same}` };
  if (held.ctrl && !/^(?:[a-z]|space)$/.test(name)) return { why: "it sends that key the same with Ctrl as without" };
  if (held.shift && (held.ctrl || !/^(?:[a-z]|tab)$/.test(name)))
    return { why: "it sends that key the same with Shift as without" };
  return keyName(held, name);
}
