import { type Prompt, PromptSchema, type Tool } from "@modelcontextprotocol/sdk/types.js";
import { codeOf, KitbagError, messageOf } from "../base/errors.ts";
import { withQueue } from "../base/files/write.ts";
import { asList, asObject, asString, type JsonObject } from "../base/json.ts";
import type { ServerConfig } from "./server-config.ts";
import { type ConnectOptions, mcpMessage, openSession, type RequestOptions, type Session, send } from "./sessions.ts";

export type { CallToolResult, ContentBlock, Prompt, Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";

const MOST_PAGES = 200;
/** The SDK's own minute is too short for a tool that does real work. */
export const PATIENT = { timeout: 30 * 60_000, resetTimeoutOnProgress: true };

/** An MCP server that Kitbag is a client of, with its lists kept current. */
export class Connection {
  tools: Tool[] = [];
  prompts: Prompt[] = [];
  /** What was wrong with its lists. The rest of them is in use. */
  readonly problems = new Set<string>();
  /** What to send as the `_meta` of each request. */
  meta: (() => JsonObject) | undefined;

  private constructor(
    readonly name: string,
    private session: Session,
    private readonly config: ServerConfig,
    private readonly options: ConnectOptions,
  ) {}

  static async open(name: string, config: ServerConfig, options: ConnectOptions): Promise<Connection> {
    const connection = new Connection(name, await openSession(config, options), config, options);
    connection.#follow();
    await Promise.all([connection.#listTools(), connection.#listPrompts()]);
    connection.session.onclose = options.onClose;
    return connection;
  }

  #follow(): void {
    this.session.fallbackNotificationHandler = async ({ method }) => {
      if (method === "notifications/tools/list_changed") await this.#listTools();
      if (method === "notifications/prompts/list_changed") await this.#listPrompts();
    };
  }

  /** Calls that fail side by side share one new session. */
  #renew(expired: Session): Promise<void> {
    return withQueue(`session of ${this.name}`, async () => {
      if (this.session !== expired) return;
      this.session = Object.assign(await openSession(this.config, this.options), { onclose: expired.onclose });
      this.#follow();
      expired.onclose = undefined;
      // Other calls may still be waiting for their own refusal.
      setTimeout(() => void expired.close().catch(() => {}), 5000).unref();
    });
  }

  get instructions(): string | undefined {
    return this.session.getInstructions();
  }

  async request(method: string, params: JsonObject = {}, options?: RequestOptions): Promise<JsonObject> {
    const { session } = this;
    const attempt = (): Promise<JsonObject> =>
      send(this.session, method, this.meta ? { ...params, _meta: this.meta() } : params, options);
    // An HTTP server that has forgotten the session has not run the call, so it is safe to make again.
    const hasExpired = (error: unknown): boolean =>
      "url" in this.config &&
      (codeOf(error) === "404" || (codeOf(error) === "400" && /session/i.test(messageOf(error))));
    try {
      return await attempt().catch((error) =>
        hasExpired(error) ? this.#renew(session).then(attempt) : Promise.reject(error),
      );
    } catch (error) {
      throw new KitbagError(mcpMessage(error));
    }
  }

  /** The items on every page of a list, each once. A cursor that comes twice, or a page that fails, ends it. */
  async list(kind: "tools" | "prompts" | "resources"): Promise<JsonObject[]> {
    const items = new Map<unknown, JsonObject>();
    const cursors = new Set<string | undefined>();
    try {
      for (let cursor: string | undefined; !cursors.has(cursor) && cursors.size < MOST_PAGES; ) {
        cursors.add(cursor);
        const page = await this.request(`${kind}/list`, { cursor });
        for (const item of asList(page[kind]).map(asObject))
          if (!items.has(item.uri ?? item.name)) items.set(item.uri ?? item.name, item);
        cursor = asString(page.nextCursor) || undefined;
      }
    } catch (error) {
      this.problems.add(`The MCP server ${this.name} did not list all its ${kind}: ${mcpMessage(error)}`);
    }
    const named = [...items.values()].filter(({ name }) => asString(name));
    if (named.length < items.size)
      this.problems.add(`The MCP server ${this.name} lists ${kind} with no name, which are left out.`);
    return named;
  }

  close(): Promise<void> {
    this.session.onclose = undefined;
    return this.session.close();
  }

  async #listTools(): Promise<void> {
    if (!this.session.getServerCapabilities()?.tools) return;
    this.tools = (await this.list("tools")).map(({ name, description, inputSchema, annotations }) => ({
      name: String(name),
      description: asString(description),
      inputSchema: { ...asObject(inputSchema), type: "object" },
      annotations: { readOnlyHint: asObject(annotations).readOnlyHint === true },
    }));
  }

  async #listPrompts(): Promise<void> {
    if (!this.session.getServerCapabilities()?.prompts) return;
    const withoutNulls = (item: JsonObject): unknown =>
      JSON.parse(JSON.stringify(item, (_, value) => value ?? undefined));
    this.prompts = (await this.list("prompts")).map(
      (item) => PromptSchema.safeParse(withoutNulls(item)).data ?? { name: String(item.name) },
    );
  }
}
