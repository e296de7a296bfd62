import type { JsonObject } from "../base/json.ts";
import { clip } from "../base/text/lines.ts";
import type { Access } from "../permissions/access.ts";
import type { Decision } from "../permissions/policy.ts";

export type Asking = Extract<Decision, { verdict: "ask" }>;

export const CANNOT_ASK = "This call needs the user's approval, which cannot be asked for here, so it is refused.";

/** For the model to pass on: what the person can do so that such a call runs next time. */
export function howToAllow({ writes }: Access, { rules, isPersonal }: Omit<Asking, "verdict">): string {
  if (!rules) return "It is denied, because only a person can approve it and none can be asked here.";
  const mode = writes === undefined ? "bypassPermissions" : "acceptEdits";
  const byMode = isPersonal ? "" : `, or start Kitbag with --permission-mode ${mode}`;
  return `It is denied. To allow it, add ${rules.join(", ")} to permissions.allow in settings${byMode}.`;
}

const MOST_SHOWN = 20_000;

function shown(text: string): string {
  return text.length > MOST_SHOWN
    ? `${clip(text, MOST_SHOWN)}\n[${text.length - MOST_SHOWN} more characters are not shown.]`
    : text;
}

/** For the person who is asked: what would run or change. */
export function describeCall(
  { runs, leavesSandbox, writes, fetches }: Access,
  input: JsonObject,
  diff: string[] = [],
): string {
  if (runs !== undefined) return leavesSandbox ? `${runs}\n(outside the sandbox)` : runs;
  if (writes === undefined) return fetches ?? shown(JSON.stringify(input));
  return `${writes}\n${shown(diff.map((line) => (line.startsWith("@@") ? line : `${line[0]} ${line.slice(1)}`)).join("\n"))}`;
}
