export {
  type Answer,
  type AnswerPiece,
  type AutoContinueOptions,
  autoContinue,
  CONTINUE_PROMPT,
  type PieceRequest,
} from "./shared/conversation/auto-continue.ts";
export {
  defineHook,
  type HookContextAt,
  type HookDefinition,
  type HookResultAt,
} from "./shared/pipeline/define-hook.ts";
export type {
  Hook,
  HookContext,
  HookInput,
  HookOutcome,
  HookPoint,
  HookPoints,
  HookResult,
  HookSession,
  HookStats,
  Incident,
} from "./shared/pipeline/hook.ts";
export { HookManager } from "./shared/pipeline/manager.ts";
