export {
  type Answer,
  type AnswerPiece,
  type AutoContinueOptions,
  autoContinue,
  CONTINUE_PROMPT,
  type PieceRequest,
} from "./shared/conversation/auto-continue.ts";
export type {
  Hook,
  HookContext,
  HookInput,
  HookOutcome,
  HookPoint,
  HookResult,
  HookSession,
  HookStats,
} from "./shared/pipeline/hook.ts";
export { HookManager } from "./shared/pipeline/manager.ts";
