import type { HookPoint } from "./hook.ts";

/** Claude Code's events that Kitbag runs. */
export const EVENT_POINTS = {
  UserPromptSubmit: "pre_query",
  PreToolUse: "pre_tool",
  PostToolUse: "post_tool",
  PostToolUseFailure: "post_tool",
  Stop: "post_response",
  SubagentStop: "post_response",
  StopFailure: "on_error",
  SessionStart: "session_start",
  SessionEnd: "session_end",
  SubagentStart: "subagent_start",
  PreCompact: "pre_compact",
  PostCompact: "post_compact",
  PermissionRequest: "permission_request",
} as const satisfies Record<string, HookPoint>;
export type HookEvent = keyof typeof EVENT_POINTS;
