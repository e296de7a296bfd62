import { join } from "node:path";
import { messageOf } from "../../shared/base/errors.ts";
import { Journal } from "../../shared/base/files/journal.ts";
import { count, oneLine } from "../../shared/base/text/lines.ts";
import { VERSION } from "../../shared/base/version.ts";
import { keybindingsFile, readKeybindings } from "../../shared/settings/keybindings.ts";
import { hasKey } from "../../shared/settings/models.ts";
import { trustCommand } from "../../shared/settings/trust.ts";
import type { Chat } from "./chat.ts";
import { userCommands } from "./commands.ts";
import { completeLine } from "./completer.ts";
import { dispatch } from "./dispatch.ts";
import { Input } from "./input.ts";
import { type ChatRequest, openChat } from "./open.ts";
import { personAt } from "./questions.ts";
import { entriesOf } from "./reports.ts";
import { Screen } from "./screen.ts";

/** Reads messages and answers them until the input ends. */
export async function runRepl(request: ChatRequest, first?: string): Promise<number> {
  const { stdin, stdout, onInterrupt } = request.terminal;
  const hasColour = request.hasColour && stdout.isTTY === true;
  const screen = new Screen(stdout, { hasColour, showsEdits: true });
  if (hasColour) screen.markdown = new (await import("./markdown.ts")).MarkdownStream(() => screen.width);
  let chat: Chat | undefined;
  const input = new Input({
    stdin,
    stdout,
    screen,
    history: new Journal(join(request.settings.kitbagHome, "history.jsonl")),
    bindings: readKeybindings(keybindingsFile(request.settings)).bindings,
    complete: async (line) => (chat ? completeLine(chat, line) : [[], line]),
    interrupt: () => chat?.interrupt() ?? false,
  });
  onInterrupt(() => chat?.interrupt() || input.close());
  try {
    chat = await openChat(request, { screen, person: personAt(screen, input), showsAnswers: true });
    await greet(chat);
    await converse(chat, input, first ? [first] : []);
    return 0;
  } finally {
    input.close();
  }
}

async function converse(chat: Chat, input: Input, given: string[]): Promise<void> {
  const { screen } = chat.options;
  for (;;) {
    const background = chat.background.watch();
    const line = given.shift() ?? (await input.read("> "));
    if (line === undefined) return input.isTerminal ? undefined : background;
    if (line.trim() === "") continue;
    chat.background.pause();
    try {
      const handled = await dispatch(chat, line);
      if ("leaves" in handled) return;
      if ("shows" in handled) screen.prose(handled.shows);
      else if (handled.turn.ending === "cancelled") screen.line("Stopped.", "dim");
      else if (handled.turn.ending === "out of context")
        screen.line(`${handled.turn.reason} Send less at a time, or use /clear.`, "red");
      else if (handled.turn.reason) screen.line(handled.turn.reason, "red");
    } catch (error) {
      screen.prose(messageOf(error), "red");
    }
    if (input.isTerminal) screen.line("");
  }
}

async function greet(chat: Chat): Promise<void> {
  const { screen, servers } = chat.options;
  const { settings, trusted } = chat.catalog;
  const [skills, agents] = await Promise.all([entriesOf(chat, "skill"), entriesOf(chat, "agent")]);
  const commands = userCommands(chat);
  const loaded = [
    count(commands.length, "slash command"),
    count(skills.length, "skill"),
    count(agents.length, "agent"),
  ];
  screen.line(`Kitbag ${VERSION} in ${settings.project ?? "no project"}`, "bold");
  screen.line([...loaded, ...servers.others.map(({ name }) => `the server ${name}`)].join(", "));
  screen.line(
    oneLine(
      commands
        .slice(0, 100)
        .map(({ name }) => `/${name}`)
        .join(" "),
      2 * screen.width,
    ),
  );
  if (!trusted)
    screen.line(`This project's shell lines and hooks are off until you run: ${trustCommand(settings)}`, "dim");
  const model = hasKey(settings.model)
    ? `Model: ${chat.model}.`
    : "ANTHROPIC_API_KEY is not set, so a command prints what it expands to.";
  screen.line(`${model}\nTab completes, and /help shows more.\n`, "dim");
}
