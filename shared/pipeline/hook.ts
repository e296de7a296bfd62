type Given<Required extends keyof HookInput, Optional extends keyof HookInput = never> = {
  [Key in Required]-?: NonNullable<HookInput[Key]>;
} & Pick<HookInput, Optional>;

type GivenCall = Given<"toolName" | "toolArgs", "toolAliases" | "toolUseId">;
type Blocking = "blockAction" | "blockReason" | "endTurn";
type Adding = "additionalContext" | "extraMessages";

/** For each point: what a hook there is given, and which keys of its result have an effect. */
export interface HookPoints {
  pre_query: { input: Given<"message", "typed">; keys: "modifiedMessage" | Blocking | Adding };
  pre_tool: { input: GivenCall; keys: "modifiedArgs" | "permission" | Blocking | Adding };
  post_tool: {
    input: GivenCall & Given<"toolResult", "toolResponse" | "toolFailed" | "durationMs">;
    keys: "modifiedResult" | Blocking | Adding;
  };
  post_response: { input: Given<"response", "sentBack">; keys: "modifiedResponse" | Blocking | Adding };
  on_error: { input: Given<"error", "message" | "toolName" | "toolArgs">; keys: never };
  session_start: { input: Given<never, "trigger">; keys: Adding };
  session_end: { input: Given<never, "trigger">; keys: never };
  subagent_start: { input: Given<never>; keys: Adding };
  pre_compact: { input: Given<never, "trigger" | "message">; keys: Blocking | Adding };
  post_compact: { input: Given<never, "trigger" | "response">; keys: Adding };
  permission_request: { input: GivenCall; keys: "permission" | Blocking };
  task_created: { input: Given<"team" | "task">; keys: Blocking };
  task_completed: { input: Given<"team" | "task">; keys: Blocking };
  teammate_idle: { input: Given<"team">; keys: Blocking };
  notification: { input: Given<"message" | "trigger">; keys: never };
}

/** The five points of a turn, then the events around turns. */
export type HookPoint = keyof HookPoints;

/** The conversation in which a hook fires. */
export interface HookSession {
  id: string;
  cwd: string;
  transcriptPath: string;
  permissionMode: string;
  /** `transcriptPath` is an agent's own. `parentTranscriptPath` is that of the chat which started it. */
  agent?: { id: string; type: string; parentTranscriptPath?: string };
  /** The same from one message of the person to the next. */
  promptId?: string;
  model?: string;
  /** Where SessionStart hooks leave variables for later shells. */
  envFolder?: string;
}

/** What a host tells the pipeline. Each point uses a few of these. */
export interface HookInput {
  message?: string;
  /** What the person typed, where `message` is what a command stands for. */
  typed?: string;
  response?: string;
  toolName?: string;
  /** Other names that a matcher may know the tool by. */
  toolAliases?: string[];
  toolArgs?: Record<string, unknown>;
  toolUseId?: string;
  toolResult?: string;
  /** The result as data, in the shape that Claude Code gives it. */
  toolResponse?: unknown;
  toolFailed?: boolean;
  durationMs?: number;
  error?: Error;
  /** Why a session starts or ends, or what a compaction is for. */
  trigger?: string;
  team?: { name: string; teammate: string };
  task?: { id: string; subject: string; description: string };
  /** Whether a hook has already sent the model back to work in this turn. */
  sentBack?: boolean;
  session?: HookSession;
  signal?: AbortSignal;
  /** For a hook that works on after it has returned: the text goes with the next request to the model. */
  addLater?(text: string): void;
}

/** What a hook sees: the input as earlier hooks left it. `signal` also fires at the hook's timeout. */
export interface HookContext extends HookInput {
  point: HookPoint;
}

export interface HookResult {
  /** Later hooks of this point do not run. */
  stopChain?: boolean;
  modifiedMessage?: string;
  modifiedResponse?: string;
  modifiedArgs?: Record<string, unknown>;
  modifiedResult?: string;
  /** Text for the model. At `post_response` it sends the model back to work. */
  extraMessages?: (string | { content: string })[];
  additionalContext?: string;
  /** Blocks the message or the call. At `post_response` it sends the model back to work. */
  blockAction?: boolean;
  blockReason?: string;
  /** Skips or forces the permission question. It never beats a deny rule. */
  permission?: "allow" | "ask";
  /** Ends the whole turn, with `blockReason`. */
  endTurn?: boolean;
  /** Text for the person. */
  notice?: string;
}

export interface Hook {
  name: string;
  point: HookPoint;
  /** Lower runs first. The default is 100, and equals run in the order registered. */
  priority?: number;
  /** The default is 60 seconds. */
  timeoutMs?: number;
  /** Whether an error or a timeout blocks the action. By default it is reported and the action goes on. */
  blockOnFailure?: boolean;
  /** A promise never to change a response, which lets a host stream it. */
  observesOnly?: boolean;
  enabled?: boolean;
  /** Of the hooks that match an event and share this, only the first runs. */
  identity?: string;
  /** A hook that does not match is neither run nor counted. */
  matches?(context: HookContext): boolean | Promise<boolean>;
  // biome-ignore lint/suspicious/noConfusingVoidType: a hook that only observes returns nothing
  run(context: HookContext): HookResult | void | Promise<HookResult | void>;
}

/** The input after every hook's edits, and what the hooks decided. */
export interface HookOutcome extends HookInput {
  blocked: boolean;
  blockReason?: string;
  endTurn: boolean;
  permission?: "allow" | "ask";
  /** Why a hook wants the person asked. */
  askReason?: string;
  additionalContext: string[];
  extraMessages: string[];
  /** For the person: hooks' own notices, and their failures. */
  notices: string[];
  incidents: Incident[];
}

export interface Incident {
  hook: string;
  kind: "blocked" | "failed";
  reason: string;
}

/** Takes the place of a result or a response that a hook with `blockOnFailure` failed to look at. */
export const WITHHELD = "[Withheld, because a hook that must see it has failed.]";

/** All the text that the hooks have for the model. */
export function addedText({ additionalContext, extraMessages }: HookOutcome): string[] {
  return [...additionalContext, ...extraMessages];
}

export interface HookStats {
  name: string;
  point: HookPoint;
  enabled: boolean;
  runs: number;
  failures: number;
  totalMs: number;
}
