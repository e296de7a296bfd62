export const HOST_NAMES = ["claude-desktop", "claude-code", "cursor", "vscode", "codex", "gemini", "zed"] as const;
export type HostName = (typeof HOST_NAMES)[number];
