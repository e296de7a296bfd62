import { randomUUID } from "node:crypto";
import { KitbagError } from "../../shared/base/errors.ts";
import { oneLine, paragraphs } from "../../shared/base/text/lines.ts";
import type { History } from "../../shared/conversation/history.ts";
import { runHooks, type Turn, type TurnEvent, type TurnResult } from "../../shared/conversation/turn.ts";
import { TurnState } from "../../shared/conversation/turn-state.ts";
import { CALLER_META, type Caller, withCaller } from "../../shared/library/caller.ts";
import type { Catalog, Library } from "../../shared/library/catalog.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import type { TurnSettings } from "../../shared/library/turn-settings.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { Recorder } from "../../shared/memory/history/recorder.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import type { Rule } from "../../shared/permissions/rule.ts";
import { addedText, type Hook, type HookInput, type HookOutcome, type HookPoint } from "../../shared/pipeline/hook.ts";
import type { HookManager } from "../../shared/pipeline/manager.ts";
import { hasKey, parseEffort, resolveModel } from "../../shared/settings/models.ts";
import { availableTools, type Tool } from "../../shared/tools/tool.ts";
import { BackgroundRuns } from "./background-runs.ts";
import { ChatHooks, hookFiles } from "./chat-hooks.ts";
import { chatPolicy } from "./chat-policy.ts";
import { chatTools } from "./chat-tools.ts";
import { Conversation } from "./conversation.ts";
import { handOver } from "./hand-over.ts";
import { Meter } from "./meter.ts";
import type { PersonAtTerminal } from "./questions.ts";
import { recall } from "./recall.ts";
import { writeHeader } from "./saved-chats.ts";
import type { Screen } from "./screen.ts";
import type { Servers } from "./servers.ts";
import { systemParts } from "./system-prompt.ts";
import { chosenAgent, type Wishes } from "./wishes.ts";

const MOST_STEPS = 200;

export interface ChatOptions {
  /** Rules, styles, settings and `--agent`'s file only. The rest comes over MCP. */
  library: Library;
  servers: Servers;
  screen: Screen;
  /** Absent when no question may be asked. */
  person?: PersonAtTerminal;
  wishes: Wishes;
  serverFiles: string[];
  /** Real paths of more folders to work in. `/add-dir` adds to them. */
  folders: string[];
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

/** A conversation with the model, and what outlasts one: the chosen model, approvals and counts. */
export class Chat {
  model: string;
  readonly meter = new Meter();
  readonly approved: Rule[] = [];
  readonly background: BackgroundRuns;
  /** What a script adds to every turn. */
  readonly extras: { tools: Tool[]; hooks: Hook[]; observe?(event: TurnEvent): void } = { tools: [], hooks: [] };
  conversation: Conversation;
  readonly #hooks: ChatHooks;
  #work: AbortController | undefined;
  #running: { turn: Turn; command?: TurnSettings } | undefined;

  constructor(
    readonly options: ChatOptions,
    id?: string,
  ) {
    const { settings } = this.catalog;
    this.model = resolveModel(settings.model, options.wishes.model ?? chosenAgent(this.catalog, options.wishes)?.model);
    this.#hooks = new ChatHooks(options.screen);
    this.background = new BackgroundRuns(options.servers.kitbag, options.screen);
    this.conversation = new Conversation(settings, id);
    options.servers.kitbag.meta = () => ({ [CALLER_META]: this.#caller() });
  }

  get catalog(): Catalog {
    return this.options.library.current;
  }

  get connections(): Connection[] {
    return [this.options.servers.kitbag, ...this.options.servers.others];
  }

  get id(): string {
    return this.conversation.id;
  }

  get history(): History {
    return this.conversation.history;
  }

  /** The pipeline as the files are now. */
  hooks(command?: TurnSettings): Promise<HookManager> {
    return this.#hooks.load(this.catalog, hookFiles(this.catalog, this.options.wishes, command), this.extras.hooks);
  }

  policy(command?: TurnSettings): Policy {
    return chatPolicy(this.catalog, this.options.wishes, this.#caller(), command);
  }

  tools(policy = this.policy()): Tool[] {
    const { toolDescriptions } = this.conversation;
    const all = chatTools(this.catalog, this.options.servers, toolDescriptions, (result) =>
      this.background.observe(result),
    );
    return [...availableTools(all, policy), ...this.extras.tools];
  }

  systemParts(): Record<string, string> {
    return systemParts(this.catalog, this.policy(), this.connections, this.options.wishes);
  }

  /** Runs the hooks of an event outside a turn. What they add goes with the next message. */
  async fire(point: HookPoint, input: HookInput): Promise<HookOutcome> {
    const { history, model } = this;
    const emit = (event: TurnEvent): void => this.options.screen.show(event);
    const policy = withCaller(basePolicy(this.catalog), this.#caller());
    const state = new TurnState({ model, policy });
    const turn = { catalog: this.catalog, hooks: await this.hooks(), session: this.#session(), state, emit, history };
    const outcome = await runHooks(turn, point, input);
    history.waiting.push(...addedText(outcome));
    return outcome;
  }

  /** Ends this conversation, and goes on with a saved one or a new one. */
  async switchTo(id?: string): Promise<void> {
    const trigger = id ? "resume" : "clear";
    await this.fire("session_end", { trigger });
    await this.conversation.close();
    this.conversation = new Conversation(this.catalog.settings, id);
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
    const takeStep = message.typed === message.text ? handOver(message.text) : undefined;
    if (!takeStep) this.#requireModel();
    const { history, backups } = this.conversation;
    const promptId = this.#begin(message.typed.trim());
    const hooks = await this.hooks(message.settings);
    const streams = showsAnswers && hooks.at("post_response").every(({ observesOnly }) => observesOnly);
    const turn = this.#turn(message.settings, hooks, signal, (event) => {
      if (event.type === "change") backups.record(promptId, event.change);
      if (event.type !== "text" || streams) screen.show(event);
    });
    history.waiting.push(...this.background.news.splice(0));
    this.meter.startTurn();
    // The model SDK is slow to import, and a chat without a key never needs it.
    const { runTurn } = await import("../../shared/conversation/loop.ts");
    this.#running = { turn, command: message.settings };
    const typed = message.typed === message.text ? undefined : message.typed.trim();
    // An agent gets none of the person's memories.
    const result = await runTurn(
      takeStep ? { ...turn, takeStep, recall: undefined } : turn,
      message.text,
      message.attachments,
      typed,
    );
    this.#running = undefined;
    if (result.diminished) this.meter.diminishedStops++;
    if (!message.settings?.model) this.model = turn.state.model;
    if (showsAnswers && !streams && result.isChecked) screen.text(result.text);
    return result;
  }

  async compact(focus: string, signal: AbortSignal): Promise<string> {
    if (this.history.messages.length === 0) return "There is nothing to compact yet.";
    this.#requireModel();
    const { compact } = await import("../../shared/conversation/compact.ts");
    const turn = this.#turn(undefined, await this.hooks(), signal, (event) => this.options.screen.show(event));
    return compact(turn, { trigger: "manual", focus });
  }

  #requireModel(): void {
    const { model, runner } = this.catalog.settings;
    if (hasKey(model)) return;
    const fix =
      "Set ANTHROPIC_API_KEY in this shell, or ANTHROPIC_BASE_URL for a local model, and start the chat again.";
    const aboutRunner = runner ? ` Your ${runner.name} can run agents, but not the chat itself.` : "";
    throw new KitbagError(`There is no API key. ${fix}${aboutRunner} Until then, a /command shows what it expands to.`);
  }

  /** Marks the start of a message, and returns its id. A resumed chat keeps its system prompt, unless a flag sets one. */
  #begin(typed: string): string {
    const { conversation, history, catalog } = this;
    const { wishes } = this.options;
    const isNew = history.system === undefined;
    const isSetByFlag =
      !conversation.promptId && (wishes.systemPrompt ?? wishes.appendSystemPrompt ?? wishes.agent) !== undefined;
    if (isNew) writeHeader(conversation.journal, catalog.settings, typed);
    if (isNew) history.waiting.push(chosenAgent(catalog, wishes)?.initialPrompt ?? "");
    if (isNew || isSetByFlag) history.start(paragraphs(...Object.values(this.systemParts())));
    conversation.promptId = randomUUID();
    history.mark({ promptId: conversation.promptId, typed: oneLine(typed.slice(0, 1000), 200) });
    return conversation.promptId;
  }

  #turn(command: TurnSettings | undefined, hooks: HookManager, signal: AbortSignal, show: Turn["emit"]): Turn {
    const { catalog } = this;
    const { servers, person, wishes } = this.options;
    const [policy, agent] = [this.policy(command), chosenAgent(catalog, wishes)];
    const turn: Turn = {
      catalog,
      history: this.history,
      state: new TurnState({
        model: resolveModel(catalog.settings.model, command?.model, this.model),
        policy,
        tools: this.tools(policy),
        approved: this.approved,
      }),
      effort: parseEffort(command?.effort ?? agent?.effort),
      jobs: this.conversation.jobs,
      hooks,
      session: this.#session(),
      maxSteps: wishes.maxTurns ?? agent?.maxTurns ?? MOST_STEPS,
      signal,
      emit: (event) => {
        this.meter.observe(event);
        this.extras.observe?.(event);
        show(event);
      },
      person,
      recorder: Recorder.of(catalog, "chat", this.id),
      recall: (text) => recall(servers.kitbag, turn, text, wishes.memorySelect),
    };
    return turn;
  }

  #session(): Pick<Caller, "id" | "transcriptPath" | "promptId"> {
    const { id, journal, promptId } = this.conversation;
    return { id, transcriptPath: journal.path, promptId };
  }

  /** What the server's side of a call is told. What a plugin's command approves, it approves for its agents too. */
  #caller(): Caller {
    const { wishes, folders, serverFiles } = this.options;
    const { turn, command } = this.#running ?? {};
    const onAgents = turn?.state.policy.deny.filter(({ tool }) => tool === "Agent").map(({ text }) => text) ?? [];
    return {
      ...this.#session(),
      envFolder: this.conversation.envFolder,
      allow: [...wishes.allowedTools, ...((command?.pluginRoot && command.trusted && command.allowedTools) || [])],
      deny: [...wishes.disallowedTools, ...onAgents],
      folders,
      serverFiles,
    };
  }
}
