import type { Approval, Question } from "../../shared/conversation/turn.ts";
import { withQueue } from "../../shared/files/write.ts";
import type { Input } from "./input.ts";
import type { Screen } from "./screen.ts";

const ONCE: [RegExp, Approval] = [/^(?:o|once|y|yes)$/i, "once"];
const ALWAYS: [RegExp, Approval] = [/^(?:a|always)$/i, "always"];
const NO: [RegExp, Approval] = [/^(?:n|no|)$/i, "no"];

/** Puts a yes-or-no question to the person. With `always`, that is an answer too, and the text says what it means. */
export type Ask = (text: string, always?: string) => Promise<Approval>;

export function askingWith(screen: Screen, input: Input): Ask {
  // Calls that run side by side ask one at a time.
  return (text, always) =>
    withQueue("the person", async () => {
      screen.line(text, "yellow");
      if (always) screen.line(`Always: ${always}`, "dim");
      const prompt = always ? "[o]nce, [a]lways or [n]o? " : "[o]nce or [n]o? ";
      return (await input.choose(prompt, always ? [ONCE, ALWAYS, NO] : [ONCE, NO])) ?? "no";
    });
}

export function askPermission(ask: Ask, { tool, detail, reason, rules }: Question): Promise<Approval> {
  const text = `Allow ${tool}?\n${detail.replace(/^/gm, "  ")}${rules ? "" : `\n${reason}`}`;
  return ask(text, rules && `Allow ${rules.join(", ")} for the rest of this chat`);
}
