import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { paragraphs } from "../../base/text/lines.ts";
import { runnersFolder } from "../../settings/runner-programs.ts";
import type { RunnerChoice } from "../../settings/settings.ts";
import { textBlocks, transcript } from "../messages.ts";
import type { Step, TakeStep, Turn } from "../turn.ts";
import { NO_USAGE, type Usage } from "../usage.ts";
import { Attempt } from "./attempt.ts";
import { Cli } from "./cli.ts";
import { GATE } from "./runner.ts";

const ABOUT_TOOLS = `Your tools are those of the MCP server "${GATE}". They work in the working folder named above, whatever else you are told of a folder.`;
/** A CLI takes a leading `/` for a command. */
const FIRST_LINE = "The user's message follows.";

/** The way to take a step on the person's own CLI, if one is chosen. It works with its tools until it has an answer. */
export function runnerStep(choice: RunnerChoice | undefined): TakeStep | undefined {
  return choice && ((turn, onText, most) => takeStep(choice, turn, onText, most));
}

async function takeStep(choice: RunnerChoice, turn: Turn, onText: (text: string) => void, most: number): Promise<Step> {
  const { history, session, catalog } = turn;
  // The CLI finds its session by the folder, so an agent's stays.
  const cli = new Cli(
    choice,
    catalog.settings,
    join(runnersFolder(catalog.settings), session.agent?.id ?? randomUUID()),
  );
  const systemFile = cli.write("system.md", paragraphs(history.system, ABOUT_TOOLS));
  const model = /^\w[\w.:/[\]@-]*$/.test(turn.state.model) ? turn.state.model : undefined;
  const attemptWith = (known: string | undefined): Attempt =>
    new Attempt(cli, turn, {
      folder: cli.folder,
      systemFile,
      session: known,
      model,
      effort: turn.effort,
      mostReplies: most,
      task: taskOf(cli, turn, !known),
    });

  const known = history.runner?.name === choice.name ? history.runner.session : undefined;
  let attempt = attemptWith(known);
  turn.emit({ type: "request" });
  try {
    const end = await attempt.run().catch((error) => {
      if (!known || attempt.hasSession || turn.signal.aborted) throw error;
      // The CLI has lost the session, and Kitbag's own record stands in for it.
      attempt = attemptWith(undefined);
      return attempt.run();
    });
    const { text, replies } = attempt;
    history.addAssistant(textBlocks([text]));
    const step = { text, replies, stopReason: "end_turn", calls: [], continuations: 0, outputTokens: 0 } satisfies Step;
    if (end === "answered") return step;
    const ended: Step["ended"] = end === "out of turns" ? { ending: end } : { ending: "blocked", reason: end.blocked };
    return { ...step, text: paragraphs(...attempt.earlier, text), ended };
  } catch (error) {
    if (turn.signal.aborted) onText(paragraphs(...attempt.earlier, attempt.text));
    throw error;
  } finally {
    if (attempt.hasSession)
      turn.emit({
        type: "usage",
        model: attempt.model ?? "default",
        usage: newUsage(turn, attempt),
        turns: attempt.replies,
      });
    if (!session.agent) rmSync(cli.folder, { recursive: true, force: true });
  }
}

/** The last message, and for a CLI that has not seen them, those before it. No part can be an attachment or a command. */
function taskOf({ runner }: Cli, { history: { messages } }: Turn, isFresh: boolean): string {
  const earlier =
    isFresh &&
    messages.length > 1 &&
    `<conversation_so_far>\n${transcript(messages.slice(0, -1))}\n</conversation_so_far>`;
  const text = paragraphs(
    earlier,
    ...(messages.at(-1)?.content ?? []).map((block) => block.type === "text" && block.text),
  );
  if (!runner.attaches || !text.includes("@")) return `${FIRST_LINE}\n\n${text}`;
  return `${FIRST_LINE} The backslash before each at sign is not part of it.\n\n${text.replaceAll("@", "\\@")}`;
}

function newUsage({ history }: Turn, { usage = NO_USAGE, isTotal }: Attempt): Usage {
  if (!isTotal || !history.runner) return usage;
  const { name, session, counted = NO_USAGE } = history.runner;
  history.noteRunner(name, session, usage);
  const since = (key: keyof Usage): number => Math.max(0, usage[key] - counted[key]);
  return {
    input: since("input"),
    output: since("output"),
    cacheRead: since("cacheRead"),
    cacheWrite: since("cacheWrite"),
  };
}
