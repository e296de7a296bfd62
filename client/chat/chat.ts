import { randomUUID } from "node:crypto";
import { History } from "../../shared/conversation/history.ts";
import type { Journal } from "../../shared/conversation/journal.ts";
import { runHooks, type Turn, type TurnEvent, type TurnResult } from "../../shared/conversation/turn.ts";
import { declaredHooks } from "../../shared/hooks/declared.ts";
import { loadHooks } from "../../shared/hooks/load.ts";
import { guardingScripts } from "../../shared/hooks/scripts.ts";
import type { Catalog, Library } from "../../shared/library/catalog.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import { type TurnSettings, withTurnSettings } from "../../shared/library/turn-settings.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import type { Rule } from "../../shared/permissions/rule.ts";
import { addedText, type HookInput, type HookOutcome, type HookPoint } from "../../shared/pipeline/hook.ts";
import { HookManager } from "../../shared/pipeline/manager.ts";
import { parseEffort, requireKey, resolveModel } from "../../shared/settings/models.ts";
import { availableTools } from "../../shared/tools/tool.ts";
import { BackgroundRuns } from "./background-runs.ts";
import { chatTools } from "./chat-tools.ts";
import { Meter } from "./meter.ts";
import { type Ask, askPermission } from "./questions.ts";
import { recall } from "./recall.ts";
import { chatJournal, writeHeader } from "./saved-chats.ts";
import type { Screen } from "./screen.ts";
import type { Servers } from "./servers.ts";
import { systemPrompt } from "./system-prompt.ts";

const MOST_STEPS = 200;

export interface ChatOptions {
  /** Rules, styles and settings only. The rest comes over MCP. */
  library: Library;
  servers: Servers;
  screen: Screen;
  /** Absent when no question may be asked. */
  ask?: Ask;
  style?: string;
  letsModelSelect: boolean;
  /** Whether answers go to the screen, rather than only to the caller. */
  showsAnswers: boolean;
}

/** A message on its way to the model. */
export interface Message {
  /** What the person typed, and what that stands for. */
  typed: string;
  text: string;
  attachments?: string[];
  settings?: TurnSettings;
}

interface Conversation {
  id: string;
  journal: Journal;
  history: History;
  /** Context that waits for the next message. */
  pending: string[];
  toolDescriptions: Map<string, string>;
}

/** A conversation with the model, and what outlasts one: the chosen model, approvals and counts. */
export class Chat {
  model: string;
  readonly meter = new Meter();
  readonly approved: Rule[] = [];
  readonly background: BackgroundRuns;
  readonly #hooks = new HookManager();
  readonly #reported = new Set<string>();
  #conversation: Conversation;
  #work: AbortController | undefined;

  constructor(
    readonly options: ChatOptions,
    id: string = randomUUID(),
  ) {
    this.model = resolveModel(this.catalog.settings.model, undefined);
    this.background = new BackgroundRuns(options.servers.kitbag, options.screen);
    this.#conversation = this.#load(id);
  }

  get catalog(): Catalog {
    return this.options.library.current;
  }

  get connections(): Connection[] {
    return [this.options.servers.kitbag, ...this.options.servers.others];
  }

  get id(): string {
    return this.#conversation.id;
  }

  get history(): History {
    return this.#conversation.history;
  }

  /** The pipeline as the files are now. A hook that does not load is reported once. */
  async hooks(command?: TurnSettings): Promise<HookManager> {
    const loaded = [
      await loadHooks(this.catalog),
      ...(command?.hooks ? [declaredHooks(this.catalog, { ...command, hooks: command.hooks })] : []),
    ];
    for (const problem of loaded.flatMap(({ problems }) => problems)) {
      if (!this.#reported.has(problem)) this.options.screen.line(problem, "red");
      this.#reported.add(problem);
    }
    return this.#hooks.with(loaded.flatMap(({ hooks }) => hooks));
  }

  /** Runs the hooks of an event outside a turn. What they add goes with the next message. */
  async fire(point: HookPoint, input: HookInput): Promise<HookOutcome> {
    const emit = (event: TurnEvent): void => this.options.screen.show(event);
    const outcome = await runHooks(
      { hooks: await this.hooks(), session: this.#session(), policy: basePolicy(this.catalog), emit },
      point,
      input,
    );
    this.#conversation.pending.push(...addedText(outcome));
    return outcome;
  }

  /** Ends this conversation, and goes on with a saved one or a new one. */
  async switchTo(id?: string): Promise<void> {
    const trigger = id ? "resume" : "clear";
    await this.fire("session_end", { trigger });
    this.#conversation = this.#load(id ?? randomUUID());
    await this.fire("session_start", { trigger });
  }

  /** Runs work that Ctrl-C can stop. */
  async interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    this.#work = new AbortController();
    try {
      return await work(this.#work.signal);
    } finally {
      this.#work = undefined;
      this.options.screen.endLine();
    }
  }

  /** Returns whether there was anything to stop. */
  interrupt(): boolean {
    this.#work?.abort();
    return this.#work !== undefined;
  }

  async send(message: Message, signal: AbortSignal): Promise<TurnResult> {
    const { screen, showsAnswers } = this.options;
    requireKey(this.catalog.settings.model, "Without one, a /command still shows what it expands to.");
    const { history, journal, pending } = this.#conversation;
    if (history.system === undefined) {
      const system = systemPrompt(this.catalog, this.connections, this.options.style);
      writeHeader(journal, this.catalog.settings, message.typed);
      history.start(system);
    }
    const hooks = await this.hooks(message.settings);
    const streams = showsAnswers && hooks.at("post_response").every(({ observesOnly }) => observesOnly);
    const turn = this.#turn(message.settings, hooks, signal, (event) => {
      this.meter.observe(event);
      if (event.type !== "text" || streams) screen.show(event);
    });
    const [before, context] = [history.messages.at(-1), [...pending.splice(0), ...this.background.news.splice(0)]];
    this.meter.startTurn();
    // The model SDK is slow to import, and a chat without a key never needs it.
    const { runTurn } = await import("../../shared/conversation/loop.ts");
    const result = await runTurn(turn, message.text, [...context, ...(message.attachments ?? [])]);
    if (history.messages.at(-1) === before) pending.push(...context);
    if (result.diminished) this.meter.diminishedStops++;
    if (!message.settings?.model) this.model = turn.model;
    if (showsAnswers && !streams && result.isChecked) screen.text(result.text);
    return result;
  }

  async compact(focus: string, signal: AbortSignal): Promise<string> {
    if (this.history.messages.length === 0) return "There is nothing to compact yet.";
    requireKey(this.catalog.settings.model);
    const { compact } = await import("../../shared/conversation/compact.ts");
    const turn = this.#turn(undefined, await this.hooks(), signal, (event) => {
      this.meter.observe(event);
      this.options.screen.show(event);
    });
    return compact(turn, { trigger: "manual", focus });
  }

  #turn(settings: TurnSettings | undefined, hooks: HookManager, signal: AbortSignal, emit: Turn["emit"]): Turn {
    const { catalog } = this;
    const { servers, ask, letsModelSelect } = this.options;
    const policy = withTurnSettings(
      guardingScripts(basePolicy(catalog), catalog, settings ? [{ ...settings, hooks: settings.hooks }] : []),
      settings,
    );
    const tools = chatTools(catalog, servers, this.#conversation.toolDescriptions, (result) =>
      this.background.observe(result),
    );
    const turn: Turn = {
      catalog,
      history: this.history,
      model: resolveModel(catalog.settings.model, settings?.model, this.model),
      effort: parseEffort(settings?.effort),
      tools: availableTools(tools, policy),
      policy,
      approved: this.approved,
      hooks,
      session: this.#session(),
      maxSteps: MOST_STEPS,
      signal,
      emit,
      ask: ask && ((question) => askPermission(ask, question)),
      recall: (text) => recall(servers.kitbag, turn, text, letsModelSelect),
    };
    return turn;
  }

  #session(): Turn["session"] {
    return { id: this.id, transcriptPath: this.#conversation.journal.path };
  }

  #load(id: string): Conversation {
    const journal = chatJournal(this.catalog.settings, id);
    return { id, journal, history: new History(journal), pending: [], toolDescriptions: new Map() };
  }
}
