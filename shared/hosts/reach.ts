import type { Settings } from "../settings/settings.ts";

/** A file or a folder of rules. Of a list, the host takes only the first that exists. */
export type OwnPlace = string | string[];

/** What a host's model gets to see. `npm run test:hosts` and `test:editors` check these facts in the real programs. */
export interface Reach {
  /** The characters of context that one reply of a hook can carry. */
  hookContext?: number;
  /** The characters of a server's instructions that it shows. Absent if it shows none. */
  instructions?: number;
  /** Whether the model sees a tool's description only after it has searched for that tool. */
  defersTools?: boolean;
  longestDescription?: number;
  /**
   * By kind, the tools whose files it describes to its model by itself: `claude`, `agents` for `.agents`, `plugins`, or a
   * dialect. `project claude` means only the project's files of that tool.
   */
  lists?: Partial<Record<string, string[]>>;
  /** Whether it passes over a skill that has no `name` in its frontmatter. */
  needsSkillName?: boolean;
  loads?: OwnInstructions;
}

/** The instructions that a host loads by itself. */
export interface OwnInstructions {
  personal?(settings: Settings): OwnPlace[];
  /** In the working folder, and in each one above it up to the project's root. */
  inProject: OwnPlace[];
  /** Whether it passes over those folders above. */
  staysInWorkingFolder?: boolean;
  followsImports?: boolean;
  hasOutputStyles?: boolean;
  /** With these tools it loads its own rules whose paths match, and these files of each folder on the way. */
  onTouch?: { tools: string[]; inFolder: OwnPlace[] };
}

/** For a channel in which no limit was found. More would crowd out the conversation. */
export const AMPLE = 40_000;

export const CLAUDE_FILES = ["CLAUDE.md", "CLAUDE.local.md", ".claude/CLAUDE.md", ".claude/rules"];
export const FILE_TOOLS = ["Read", "Edit", "Write"];

/** A host that Kitbag was not told the name of. It may load any file by itself, so it is sent no rules. */
export const UNKNOWN_HOST: Reach = { instructions: 1700 };
