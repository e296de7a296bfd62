import { claudeCode } from "./claude-code.ts";
import { claudeDesktop } from "./claude-desktop.ts";
import { codex } from "./codex.ts";
import { cursor } from "./cursor.ts";
import { gemini } from "./gemini.ts";
import type { Host } from "./host.ts";
import { vscode } from "./vscode.ts";
import { zed } from "./zed.ts";

export const HOSTS: Host[] = [claudeDesktop, claudeCode, cursor, vscode, codex, gemini, zed];
export const HOST_NAMES = HOSTS.map(({ name }) => name);

export function findHost(name: unknown): Host | undefined {
  return HOSTS.find((host) => host.name === name);
}
