/** From the fewest rights to the most. */
export const PERMISSION_MODES = ["plan", "dontAsk", "default", "acceptEdits", "bypassPermissions"] as const;
export type PermissionMode = (typeof PERMISSION_MODES)[number];

const OTHER_SPELLINGS = new Map<string, PermissionMode>([
  ["ask", "default"],
  ["allow", "acceptEdits"],
  ["deny", "plan"],
]);

export function parseMode(text: string | undefined): PermissionMode | undefined {
  const word = text?.toLowerCase().replace(/[-_ ]/g, "") ?? "";
  return PERMISSION_MODES.find((mode) => mode.toLowerCase() === word) ?? OTHER_SPELLINGS.get(word);
}

export function stricterMode(a: PermissionMode, b: PermissionMode): PermissionMode {
  return PERMISSION_MODES.indexOf(a) < PERMISSION_MODES.indexOf(b) ? a : b;
}
