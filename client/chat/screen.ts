import { oneLine } from "../../shared/base/text/lines.ts";
import { printable } from "../../shared/base/text/printable.ts";
import type { TurnEvent } from "../../shared/conversation/turn.ts";
import { callLines, diffLines, outputLines } from "./call-lines.ts";
import type { MarkdownStream } from "./markdown.ts";
import { paint, type Style } from "./paint.ts";
import { WordWrap, wrapped } from "./word-wrap.ts";

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** All that the chat shows. Text from a model, a tool or a file never reaches the terminal as a command. */
export class Screen {
  /** Set by the input while its prompt is up, to clear the prompt before a line and draw it again after. */
  around: ((write: () => void) => void) | undefined;
  /** Absent where answers are shown as they are written. */
  markdown: MarkdownStream | undefined;
  /** Absent where the output is no terminal. */
  readonly #wrap: WordWrap | undefined;
  #isMidLine = false;
  /** Status lines that wait for the end of the answer, so that they never land inside it. */
  #asides: string[] = [];
  #spinner: NodeJS.Timeout | undefined;

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly options: { hasColour: boolean; showsEdits: boolean },
  ) {
    this.#wrap = stream.isTTY ? new WordWrap(() => this.width) : undefined;
  }

  get width(): number {
    return this.stream.columns || 100;
  }

  paint(text: string, style: Style): string {
    return this.options.hasColour ? paint(text, style) : text;
  }

  /** Part of an answer, as it arrives. */
  text(text: string): void {
    const safe = printable(text);
    const drawn = this.markdown?.push(safe) ?? safe;
    this.#write(this.#wrap?.push(drawn) ?? drawn);
  }

  /** Text that is not from a model, and may have long lines. */
  prose(text: string, style?: Style): void {
    this.line(this.#wrap ? wrapped(text, this.width) : text, style);
  }

  #write(text: string): void {
    if (text === "") return;
    this.stopSpinner();
    this.stream.write(text);
    this.#isMidLine = !text.endsWith("\n");
  }

  line(text: string, style: Style = "plain"): void {
    const write = (): void => {
      this.endLine();
      this.stream.write(`${this.paint(printable(text), style)}\n`);
    };
    if (this.around) this.around(write);
    else write();
  }

  endLine(): void {
    const rest = this.markdown?.end() ?? "";
    this.#write(this.#wrap ? this.#wrap.push(rest) + this.#wrap.end() : rest);
    this.stopSpinner();
    if (this.#isMidLine) this.stream.write("\n");
    this.#isMidLine = false;
    for (const text of this.#asides.splice(0)) this.stream.write(`${this.paint(text, "dim")}\n`);
  }

  spin(label: string): void {
    if (!this.stream.isTTY || this.#isMidLine) return;
    this.stopSpinner();
    const started = Date.now();
    const text = oneLine(printable(label), this.width - 16);
    this.#spinner = setInterval(() => {
      const elapsed = Date.now() - started;
      const frame = `${FRAMES[Math.floor(elapsed / 80) % FRAMES.length]} ${text} (${Math.floor(elapsed / 1000)} s)`;
      this.stream.write(`\r\x1b[K${this.paint(frame, "dim")}`);
    }, 80);
  }

  stopSpinner(): void {
    if (this.#spinner) this.stream.write("\r\x1b[K");
    clearInterval(this.#spinner);
    this.#spinner = undefined;
  }

  show(event: TurnEvent): void {
    switch (event.type) {
      case "request":
        this.spin(this.#asides.at(-1) ?? "Thinking");
        return;
      case "text":
        this.text(event.text);
        return;
      case "retry":
        this.line(`${event.reason}. Asking again.`, "dim");
        return;
      case "continuation":
        this.#asides.push(`Continuation ${event.number}/${event.of}`);
        return;
      case "notice":
        this.line(event.text, "yellow");
        return;
      case "tool_start":
        this.endLine();
        this.spin(`${event.name} ${event.summary}`);
        return;
      case "tool_end": {
        const diff = event.change && this.options.showsEdits ? diffLines(event.change, this.width) : [];
        const output = event.name === "Bash" && this.options.showsEdits ? outputLines(event, this.width) : [];
        for (const [text, style] of [...callLines(event, this.width), ...diff, ...output]) this.line(text, style);
      }
    }
  }
}
