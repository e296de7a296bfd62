const KIB = 1024;
const MIB = 1024 * KIB;

/** Sizes are in bytes. docs/reference.md lists these for users. */
export const LIMITS = {
  file: MIB,
  frontmatter: 64 * KIB,
  marks: 50_000,
  settingsFile: 8 * MIB,
  skillFiles: 512,
  skillBytes: 16 * MIB,
  arguments: 256 * KIB,
  attachment: 256 * KIB,
  prompt: 2 * MIB,
  toolFile: 16 * MIB,
  message: 8 * MIB,
  /** One message to or from another MCP server. */
  peerMessage: 64 * MIB,
  httpBody: 2 * MIB,
  page: 5 * MIB,
  fetchMs: 30_000,
  gitMs: 120_000,
  folderDepth: 12,
  importHops: 4,
  agentsAtOnce: 20,
  agentTurns: 50,
  /** How often in a row hooks may send the model back to work, with no tool call in between. */
  sendBacks: 8,
  agentDepth: 3,
} as const;

export function formatSize(bytes: number): string {
  if (bytes >= MIB) return `${Number((bytes / MIB).toFixed(1))} MiB`;
  return bytes >= KIB ? `${Math.round(bytes / KIB)} KiB` : `${bytes} bytes`;
}

/** Output tokens for one request to a model that does not think. */
export const DEFAULT_MAX_TOKENS = 16_384;
/** The default budget of an answer, as a multiple of the limit for one request. */
export const BUDGET_FACTOR = 6;
