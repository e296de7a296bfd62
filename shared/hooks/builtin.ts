import type { Hook } from "../pipeline/hook.ts";

const DESTRUCTIVE = /\brm[ \t]{1,9}-(?:rf|fr)|\bdrop\s{1,9}table\b|\bdelete\s{1,9}from\b|\bformat[ \t]{1,9}c:/i;
const LONG_RESPONSE = 50_000;

export const BUILTIN_HOOKS: Hook[] = [
  {
    name: "builtin_safety_check",
    point: "pre_query",
    priority: 0,
    run({ message = "" }) {
      const found = DESTRUCTIVE.exec(message)?.[0];
      return {
        notice: found && `builtin_safety_check: warning, the message holds "${found}", which can destroy data.`,
      };
    },
  },
  {
    name: "builtin_response_tracker",
    point: "post_response",
    priority: 1000,
    observesOnly: true,
    run({ response = "" }) {
      const isLong = response.length > LONG_RESPONSE;
      return {
        notice: isLong ? `builtin_response_tracker: a long response, of ${response.length} characters.` : undefined,
      };
    },
  },
];
