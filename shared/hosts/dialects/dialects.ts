import { codex } from "./codex.ts";
import { copilot } from "./copilot.ts";
import { cursor } from "./cursor.ts";
import type { Dialect } from "./dialect.ts";
import { gemini } from "./gemini.ts";
import { opencode } from "./opencode.ts";
import { devin, windsurf } from "./windsurf.ts";

/** Of two that have an entry of one name, the earlier is offered. */
export const DIALECTS: Dialect[] = [copilot, cursor, gemini, codex, opencode, devin, windsurf];
