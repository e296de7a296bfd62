import {
  type CompleterResult,
  clearScreenDown,
  createInterface,
  cursorTo,
  type Interface,
  type Key,
  moveCursor,
} from "node:readline";
import { Writable } from "node:stream";
import type { Journal } from "../../shared/base/files/journal.ts";
import { asStrings } from "../../shared/base/json.ts";
import type { Binding } from "../../shared/settings/keybindings.ts";
import { withoutBoundKeys } from "./keys.ts";
import type { Screen } from "./screen.ts";

const REMEMBERED = 500;
/** readline edits one line, so a message that comes back from the history has this where its lines ended. */
const LINE_BREAK = "␤";
const BRACKETED_PASTE = { on: "\x1b[?2004h", off: "\x1b[?2004l" };

export interface InputOptions {
  stdin: NodeJS.ReadStream;
  stdout: NodeJS.WriteStream;
  screen: Screen;
  history: Journal;
  bindings: Binding[];
  complete(line: string): Promise<CompleterResult>;
  /** Ctrl-C. Returns whether it stopped something. */
  interrupt(): boolean;
}

interface Reader {
  prompt: string;
  isAnswer: boolean;
  resolve(line: string | undefined): void;
}

/** Messages from the person: typed with history, completion and paste, or with no terminal read line by line. */
export class Input {
  readonly isTerminal: boolean;
  readonly #stdin: NodeJS.ReadStream;
  readonly #stdout: NodeJS.WriteStream;
  #lines: Interface;
  #queue: string[] = [];
  /** A question can arrive while the prompt is up. The last reader is the one that is shown. */
  #readers: Reader[] = [];
  #unfinished: string[] = [];
  /** Whole messages, newest first. readline's own list would have single lines, and answers to questions. */
  readonly #sent: string[];
  #recallable: string[] = [];
  #isPasting = false;
  #wantsNewLine = false;
  #isClosed = false;
  #wasWarned = false;

  constructor(private readonly options: InputOptions) {
    this.#stdin = options.stdin;
    this.#stdout = options.stdout;
    this.isTerminal = options.stdin.isTTY === true && options.stdout.isTTY === true;
    // What is typed while the model works is kept, and shown with the next prompt.
    const output = new Writable({
      write: (chunk, _, done) => {
        if (this.#readers.length > 0) this.#stdout.write(chunk);
        done();
      },
    });
    Object.defineProperty(output, "columns", { get: () => this.#stdout.columns });
    const saved = this.isTerminal ? options.history.read().flatMap(({ line }) => asStrings(line)) : [];
    this.#sent = saved
      .slice(-REMEMBERED)
      .reverse()
      .map((message) => message.replaceAll("\n", LINE_BREAK));
    const keys =
      this.isTerminal && options.bindings.length > 0
        ? withoutBoundKeys(this.#stdin, options.bindings, (does) => this.#act(does))
        : this.#stdin;
    this.#lines = createInterface({
      escapeCodeTimeout: 100,
      input: keys,
      output: this.isTerminal ? output : undefined,
      terminal: this.isTerminal,
      crlfDelay: Number.POSITIVE_INFINITY,
      historySize: REMEMBERED,
      history: [...this.#sent],
      completer: (line: string, done: (error: null, result: CompleterResult) => void) => {
        void options.complete(line).then(
          (result) => done(null, result),
          () => done(null, [[], line]),
        );
      },
    });
    this.#lines
      .on("line", (line) => this.#take(line))
      .on("history", (history) => {
        this.#recallable = history;
      })
      .on("close", () => this.#end())
      .on("SIGINT", () => this.#interrupt());
    if (!this.isTerminal) return;
    keys.prependListener("keypress", (_, key: Key | undefined) => {
      if (key?.name?.startsWith("paste-")) this.#isPasting = key.name === "paste-start";
      const isWaitingForMessage = this.#readers.length > 0 && !this.#readers.at(-1)?.isAnswer;
      if (key?.name === "escape" && !this.#isPasting && !isWaitingForMessage) this.#interrupt();
    });
    this.#stdout.write(BRACKETED_PASTE.on);
    process.once("exit", () => this.#stdout.write(BRACKETED_PASTE.off));
  }

  /** The next message, or undefined at the end of input. */
  read(prompt: string): Promise<string | undefined> {
    return this.#queue.length > 0 ? Promise.resolve(this.#queue.shift()) : this.#wait(prompt, false);
  }

  /** In a terminal, what was typed before the question was shown cannot be its answer. */
  answer(prompt: string): Promise<string | undefined> {
    if (this.isTerminal) return this.#wait(prompt, true);
    this.options.screen.line(prompt);
    return this.read(prompt);
  }

  /** The choice whose pattern the answer matches, or undefined when no answer comes. `orElse` may take any other typed line. */
  async choose<T>(
    prompt: string,
    choices: [RegExp, T][],
    orElse?: (line: string) => T | undefined,
  ): Promise<T | undefined> {
    for (;;) {
      const line = await this.answer(prompt);
      const choice = choices.find(([pattern]) => pattern.test(line?.trim() ?? "\0"));
      if (line !== undefined && !choice && !this.isTerminal) this.#queue.unshift(line);
      if (choice || line === undefined || !this.isTerminal) return choice?.[1];
      const other = orElse?.(line.trim());
      if (other !== undefined) return other;
    }
  }

  close(): void {
    this.#lines.close();
  }

  #wait(prompt: string, isAnswer: boolean): Promise<string | undefined> {
    if (this.#isClosed) return Promise.resolve(undefined);
    const draft = isAnswer ? this.#lines.line : "";
    if (draft) this.#clearLine();
    return new Promise((resolve) => {
      this.options.screen.endLine();
      this.#readers.push({
        prompt,
        isAnswer,
        resolve: (line) => {
          resolve(line);
          if (draft && !this.#isClosed) this.#lines.write(draft);
        },
      });
      this.#showPrompt();
    });
  }

  #showPrompt(): void {
    const reader = this.#readers.at(-1);
    const { screen } = this.options;
    screen.around = undefined;
    if (!reader || !this.isTerminal || this.#isClosed) return;
    this.#lines.setPrompt(this.#unfinished.length > 0 ? "  " : screen.paint(reader.prompt, "bold"));
    this.#lines.prompt(true);
    screen.around = (write) => {
      const { rows } = this.#lines.getCursorPos();
      moveCursor(this.#stdout, 0, -rows);
      cursorTo(this.#stdout, 0);
      clearScreenDown(this.#stdout);
      write();
      // readline goes up by as many rows as the prompt took before it draws.
      this.#stdout.write("\n".repeat(rows));
      this.#lines.prompt(true);
    };
  }

  #act(does: Binding["does"]): void {
    const press = (name: string): void => this.#lines.write(null, { name });
    const isAsking = this.#readers.at(-1)?.isAnswer;
    if (does === "interrupt") this.#interrupt();
    else if (does === "exit") this.close();
    else if (does === "previous" || does === "next") press(does === "next" ? "down" : "up");
    else if (does === "submit" || does === "newline") {
      // Where Enter is bound to a new line, it still answers a question.
      this.#wantsNewLine = does === "newline" && !isAsking;
      press("return");
    } else if (does !== "nothing" && !(isAsking && does !== "clear")) {
      const draft = this.#lines.line;
      this.#unfinished = [];
      this.#clearLine();
      if (does === "clear") return;
      this.#lines.write(does.command.replace(/\s/g, " "));
      press("return");
      this.#lines.write(draft);
    }
  }

  #take(line: string): void {
    const isWhole = this.#isPasting || this.#wantsNewLine;
    const goesOn = this.isTerminal && (isWhole || line.endsWith("\\"));
    this.#unfinished.push(goesOn && !isWhole ? line.slice(0, -1) : line);
    this.#wantsNewLine = false;
    this.#wasWarned = false;
    if (!goesOn) {
      const typed = this.#unfinished.splice(0).join("\n");
      const message = this.isTerminal ? typed.replaceAll(LINE_BREAK, "\n") : typed;
      const reader = this.#readers.pop();
      const recalled = message.replaceAll("\n", LINE_BREAK);
      if (this.isTerminal && !reader?.isAnswer && message.trim() && recalled !== this.#sent[0]) {
        this.options.history.append({ line: message });
        this.#sent.unshift(recalled);
      }
      this.#recallable.splice(0, this.#recallable.length, ...this.#sent.slice(0, REMEMBERED));
      if (reader) reader.resolve(message);
      else this.#queue.push(message);
    }
    this.#showPrompt();
  }

  #interrupt(): void {
    const hadText = this.#lines.line !== "" || this.#unfinished.length > 0;
    this.#unfinished = [];
    this.#clearLine();
    const wasAsking = this.#readers.at(-1)?.isAnswer;
    if (wasAsking) {
      this.#stdout.write("\n");
      this.#readers.pop()?.resolve(undefined);
    }
    this.#showPrompt();
    if (this.options.interrupt()) this.#queue = [];
    else if (this.#wasWarned) this.close();
    else if (!hadText && !wasAsking) {
      this.#wasWarned = true;
      this.options.screen.line("Press Ctrl-C again, or Ctrl-D, to leave.", "dim");
    }
  }

  #clearLine(): void {
    this.#lines.write(null, { ctrl: true, name: "e" });
    this.#lines.write(null, { ctrl: true, name: "u" });
  }

  #end(): void {
    if (this.isTerminal && this.#readers.length > 0) this.#stdout.write("\n");
    this.#isClosed = true;
    this.options.screen.around = undefined;
    for (const reader of this.#readers.splice(0)) reader.resolve(undefined);
  }
}
