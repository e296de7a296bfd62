// What the page and the server say to each other. The page is bundled for a browser, so this imports nothing.

export const VIEWS = ["overview", "library", "memory", "agents", "hooks"] as const;
export type View = (typeof VIEWS)[number];

/** Inside a host, as an MCP App, or in a browser through `kitbag ui`. */
export type Viewer = "app" | "browser";

/** The key in a result's `_meta` that has the open questions. */
export const QUESTIONS_META = "kitbag/questions";

/** The outcome of a change that the person has declined. */
export const UNCHANGED = "Nothing changed.";

export type Problem = { severity: "error" | "warning"; place: string; cause: string; fix: string };

export type EntryKey = { kind: string; name: string };
export type EntryRow = EntryKey & { description: string; source: string; isShadowed: boolean; isOff: boolean };
export type EntryDetail = EntryRow & {
  path: string;
  shadowedBy?: string;
  /** The command that lets it run code, when it may not. */
  trustFix?: string;
  /** For a file of the person's own: its scope and its whole text. */
  editable?: { scope: "user" | "project"; content: string };
  frontmatter: string;
  body: string;
  /** Present for what takes arguments. */
  usage?: { hint: string; isForPerson: boolean };
  problems: Problem[];
};

export type PageDraft = { kind: string; name: string; content: string; scope: "user" | "project" };

export type Overview = {
  project?: string;
  isTrusted: boolean;
  canChangeProject: boolean;
  hosts: { title: string; state: "connected" | "connected, with hooks" | "not connected"; fix?: string }[];
  holds: string;
  memories: number;
  libraries: LibraryRow[];
  problems: Problem[];
  told: { when: string; text: string; leftOut: string[] }[];
  toldTo: string;
};

export type LibraryRow = {
  name: string;
  scope: "user" | "project";
  address: string;
  commit: string;
  holds: string;
  state: "off" | "missing" | "trusted" | "text only";
};

export type MemoryKey = { file: string; scope: string };
export type MemoryRow = MemoryKey & { name: string; type: string; description: string };
export type MemoryText = { description: string; content: string; keywords?: string };
export type MemoryDetail = MemoryRow & MemoryText & { stamp: string; modified: number; isWritable: boolean };

export type RunCall = { name: string; summary: string; result?: "done" | "failed" | "denied" | "declined" };
export type RunView = {
  id: string;
  agent: string;
  model: string;
  status: string;
  isWaiting: boolean;
  /** Whether this server is running it, and so can stop it. */
  isHere: boolean;
  task: string;
  started?: string;
  seconds: number;
  tokens: number;
  calls: RunCall[];
  files: string[];
  /** Only in the view of one run. */
  team?: { name: string; teammate: string; tasks: string[] };
  /** By the paths in `files`. */
  diffs: Record<string, string[]>;
  answer: string;
  errors: string[];
};

export type Field = { type: "string" | "boolean"; title: string; enum?: string[] };
export type QuestionView = {
  token: string;
  run: string;
  title: string;
  /** The command, the address or the input, in full. */
  text?: string;
  diff?: string[];
  caution?: string;
  /** For a change that is no agent's: the word on its button, and whether the page need not ask. */
  yes?: string;
  isRoutine?: boolean;
  /** What "always" would allow. */
  rules?: string[];
  /** Present when it asks for an answer, and not for approval. */
  fields?: Record<string, Field>;
};
export type Reply = Record<string, string | boolean>;

export type HookRow = {
  name: string;
  point: string;
  matcher?: string;
  path?: string;
  runs?: string;
  runsIn: string[];
  canSwitch?: boolean;
};
export type HookIncident = { time: string; where: string; hook: string; kind: string; call?: string; reason: string };

type Listing<Row> = { rows: Row[]; total: number };
type Search = { query: string; limit: number };

/** The result of a tool that changes nothing yet. Its question is in the result's `_meta`, and `page_confirm` goes on. */
type Begun = Record<string, never>;

/** Each of the page's tools: its input, and its structured result. */
export interface PageTools {
  page_library: [
    Search & { kind?: string; source?: string },
    Listing<EntryRow> & { sources: string[]; own: number; problems: Problem[] },
  ];
  page_entry: [EntryKey, EntryDetail];
  page_overview: [Record<string, never>, Overview];
  page_check_entry: [PageDraft, { problems: Problem[] }];
  page_save_entry: [PageDraft & { replaces?: string }, Begun];
  page_switch: [EntryKey & { isOff: boolean }, Begun];
  page_trust: [{ isTrusted: boolean }, Begun];
  page_change_project: [{ folder: string }, Begun];
  page_add_library: [{ source: string }, Begun];
  page_change_library: [{ name: string; scope: string; action: "fetch" | "update" | "remove" }, Begun];
  page_add_memory: [{ type: string; content: string; keywords?: string }, MemoryKey];
  page_history: [Search, { isOn: boolean; records: { id: string; text: string }[] }];
  page_switch_history: [{ isOn: boolean }, Begun];
  page_delete_record: [{ id: string }, Begun];
  page_preview: [{ name: string; args: string }, { text: string }];
  page_prompt: [{ name: string; args: string }, { text: string }];
  page_memories: [Search, Listing<MemoryRow>];
  page_memory: [MemoryKey, MemoryDetail];
  page_edit_memory: [MemoryKey & MemoryText & { stamp: string }, { memory: MemoryDetail; isSaved: boolean }];
  page_delete_memory: [MemoryKey, MemoryKey];
  page_restore_memory: [MemoryKey, MemoryKey];
  page_runs: [{ id?: string }, { runs: RunView[] }];
  page_stop: [{ id: string }, { id: string }];
  page_answer: [{ token: string; reply?: Reply }, { run: string }];
  page_confirm: [{ token: string; reply?: Reply }, { done?: string }];
  page_hooks: [Record<string, never>, { hooks: HookRow[]; incidents: HookIncident[]; problems: string[] }];
}

export type PageTool = keyof PageTools;
export type InputOf<Name extends PageTool> = PageTools[Name][0];
export type ResultOf<Name extends PageTool> = PageTools[Name][1];
