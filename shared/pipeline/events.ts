import { asString, type JsonObject } from "../base/json.ts";
import type { HookContext, HookPoint } from "./hook.ts";

/** All that Kitbag knows about one of Claude Code's hook events. */
export interface EventRow {
  point: HookPoint;
  /** Where two events share a point, this says whether a firing of the point is this event. */
  happensIf?(context: HookContext): boolean;
  /** The names that a hook's matcher is tested against. With none, every hook of the event runs. */
  matchedBy(context: HookContext): string[] | undefined;
  /** The event's own fields in the JSON that a hook is given. An event of a tool also gets the call. */
  fields(context: HookContext): JsonObject;
  /** Whether a hook may be all that stops a call or a message, so that one which cannot start must stop it. */
  isGuard: boolean;
  /** Whether output that is not JSON is context for the model. */
  takesPlainText: boolean;
  /** Whether it happens during a turn, where there is a permission mode to report. */
  isInTurn: boolean;
}

const byNothing = (): undefined => undefined;
const byTool = ({ toolName, toolAliases = [] }: HookContext): string[] | undefined =>
  toolName ? [toolName, ...toolAliases] : undefined;
const byTrigger = ({ trigger }: HookContext): string[] | undefined => (trigger ? [trigger] : undefined);
const byAgent = ({ session }: HookContext): string[] | undefined => session?.agent && [session.agent.type];

const stopFields = ({ session, sentBack, response }: HookContext): JsonObject => ({
  model: session?.model,
  stop_hook_active: sentBack === true,
  last_assistant_message: response,
});

const teamFields = ({ team, task }: HookContext): JsonObject => ({
  team_name: team?.name,
  teammate_name: team?.teammate,
  task_id: task?.id,
  task_subject: task?.subject,
  task_description: task?.description,
});

const IN_TURN = { isGuard: false, takesPlainText: false, isInTurn: true };
const OUTSIDE_TURN = { ...IN_TURN, isInTurn: false };

const ROWS = {
  UserPromptSubmit: {
    point: "pre_query",
    matchedBy: byNothing,
    fields: ({ typed, message }) => ({ prompt: typed ?? message }),
    isGuard: true,
    takesPlainText: true,
    isInTurn: true,
  },
  PreToolUse: { ...IN_TURN, point: "pre_tool", matchedBy: byTool, fields: () => ({}), isGuard: true },
  PostToolUse: {
    ...IN_TURN,
    point: "post_tool",
    happensIf: ({ toolFailed }) => !toolFailed,
    matchedBy: byTool,
    fields: ({ toolResponse, toolResult, durationMs }) => ({
      tool_response: toolResponse ?? toolResult,
      duration_ms: durationMs,
    }),
  },
  PostToolUseFailure: {
    ...IN_TURN,
    point: "post_tool",
    happensIf: ({ toolFailed }) => toolFailed === true,
    matchedBy: byTool,
    fields: ({ toolResponse, toolResult, durationMs }) => ({
      error: asString(toolResponse) ?? toolResult,
      is_interrupt: false,
      duration_ms: durationMs,
    }),
  },
  Stop: {
    ...IN_TURN,
    point: "post_response",
    happensIf: ({ session }) => !session?.agent,
    matchedBy: byNothing,
    fields: stopFields,
  },
  SubagentStop: {
    ...IN_TURN,
    point: "post_response",
    happensIf: ({ session }) => session?.agent !== undefined,
    matchedBy: byAgent,
    fields: (context) => ({ ...stopFields(context), agent_transcript_path: context.session?.transcriptPath }),
  },
  StopFailure: {
    ...IN_TURN,
    point: "on_error",
    matchedBy: byTool,
    fields: ({ error, message }) => ({ error: error?.message, prompt: message }),
  },
  SessionStart: {
    ...OUTSIDE_TURN,
    point: "session_start",
    matchedBy: byTrigger,
    fields: ({ trigger }) => ({ source: trigger }),
    takesPlainText: true,
  },
  SessionEnd: {
    ...OUTSIDE_TURN,
    point: "session_end",
    matchedBy: byTrigger,
    fields: ({ trigger }) => ({ reason: trigger }),
  },
  SubagentStart: { ...OUTSIDE_TURN, point: "subagent_start", matchedBy: byAgent, fields: () => ({}) },
  PreCompact: {
    ...IN_TURN,
    point: "pre_compact",
    matchedBy: byTrigger,
    fields: ({ trigger, message }) => ({ trigger, custom_instructions: message }),
  },
  PostCompact: {
    ...IN_TURN,
    point: "post_compact",
    matchedBy: byTrigger,
    fields: ({ trigger, response }) => ({ trigger, compact_summary: response }),
  },
  PermissionRequest: { ...IN_TURN, point: "permission_request", matchedBy: byTool, fields: () => ({}) },
  TaskCreated: { ...IN_TURN, point: "task_created", matchedBy: byNothing, fields: teamFields },
  TaskCompleted: { ...IN_TURN, point: "task_completed", matchedBy: byNothing, fields: teamFields },
  TeammateIdle: { ...IN_TURN, point: "teammate_idle", matchedBy: byNothing, fields: teamFields },
  Notification: {
    ...OUTSIDE_TURN,
    point: "notification",
    matchedBy: byTrigger,
    fields: ({ message, trigger }) => ({ title: "Kitbag", message, notification_type: trigger }),
  },
} satisfies Record<string, EventRow>;

export type HookEvent = keyof typeof ROWS;

/** Claude Code's events that Kitbag runs. A new point for one goes into `HookPoints`, and the compiler names the rest. */
export const EVENTS: Record<HookEvent, EventRow> = ROWS;

export const EVENT_NAMES = Object.keys(ROWS) as HookEvent[];

export const HOOK_POINTS: HookPoint[] = [...new Set(EVENT_NAMES.map((name) => EVENTS[name].point))];
