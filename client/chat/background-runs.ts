import { asList, asObject, asString } from "../../shared/base/json.ts";
import type { CallToolResult, Connection } from "../../shared/mcp/connection.ts";
import { callTool, toOutput } from "../../shared/mcp/remote-tools.ts";
import type { Screen } from "./screen.ts";

/** Agents that are still working after the call that started them has returned. */
export class BackgroundRuns {
  /** Results that the person has seen and the model has not. */
  readonly news: string[] = [];
  #running = new Set<string>();
  #watching = new AbortController();

  constructor(
    private readonly kitbag: Connection,
    private readonly screen: Screen,
  ) {}

  /** Takes note of the runs in a tool's result. */
  observe({ structuredContent = {} }: CallToolResult): void {
    for (const run of asList(structuredContent.runs ?? structuredContent).map(asObject)) {
      const id = asString(run.id);
      if (id && run.status === "running") this.#running.add(id);
      else if (id) this.#running.delete(id);
    }
  }

  /** Shows each result as it comes, until `pause`. Resolves when there is nothing left to wait for. */
  async watch(): Promise<void> {
    this.pause();
    const { signal } = this.#watching;
    const follow = async (id: string): Promise<void> => {
      while (this.#running.has(id)) {
        const result = await callTool(this.kitbag, "manage_agents", { action: "wait", ids: [id] }, signal);
        if (result.isError) this.#running.delete(id);
        this.observe(result);
        if (this.#running.has(id)) continue;
        const text = `A background agent has ended.\n${toOutput(result).text}`;
        this.screen.line(text);
        this.news.push(text);
      }
    };
    await Promise.allSettled([...this.#running].map(follow));
  }

  /** During a turn the model may wait for them itself, and nothing else writes to the screen. */
  pause(): void {
    this.#watching.abort();
    this.#watching = new AbortController();
  }
}
