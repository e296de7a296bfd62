import { dirname } from "node:path";
import { statOf } from "../base/files/paths.ts";
import type { Machine } from "../base/process/environment.ts";
import { findProgram } from "../base/process/programs.ts";
import { claudeCode } from "./claude-code.ts";
import { claudeDesktop } from "./claude-desktop.ts";
import { codex } from "./codex.ts";
import { copilot } from "./copilot.ts";
import { cursor } from "./cursor.ts";
import { gemini } from "./gemini.ts";
import type { Host } from "./host.ts";
import { opencode } from "./opencode.ts";
import { vscode } from "./vscode.ts";
import { zed } from "./zed.ts";

export const HOSTS: Host[] = [claudeDesktop, claudeCode, cursor, vscode, codex, gemini, copilot, opencode, zed];
export const HOST_NAMES = HOSTS.map(({ name }) => name);

export function findHost(name: unknown): Host | undefined {
  return HOSTS.find((host) => host.name === name);
}

/** The hosts that have left their settings on this machine, or whose command is on the PATH. None is started. */
export function installedHosts(machine: Machine): Host[] {
  return HOSTS.filter((host) => {
    const file = host.userFile(machine);
    const folder = dirname(file);
    // A package's folder stands for its app, which makes the folders inside at its first start.
    const sign = folder === machine.home ? file : folder.replace(/[\\/]LocalCache[\\/].*/, "");
    return statOf(sign) || (host.program && findProgram(host.program, machine.env, machine.platform));
  });
}
