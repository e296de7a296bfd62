import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { type CallToolResult, createMcpHandler, Server } from "@modelcontextprotocol/server";
import { withQueue } from "../../base/files/write.ts";
import type { JsonObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { log } from "../../base/log.ts";
import { clip, paragraphs } from "../../base/text/lines.ts";
import { VERSION } from "../../base/version.ts";
import { bearerValidation } from "../../mcp/bearer.ts";
import { toMcpResult, toMcpTool } from "../../mcp/serve-tools.ts";
import { toApiResult } from "../api-tools.ts";
import { fitSchema } from "../fit-schema.ts";
import { findTool, makeCall } from "../make-call.ts";
import { textBlocks } from "../messages.ts";
import type { Turn } from "../turn.ts";
import { GATE } from "./runner.ts";

/** Near 40,000 the CLIs cut a result themselves, or put a file's name in its place. */
const LONGEST_RESULT = 32_000;
const RESULT_META = { "anthropic/maxResultSizeChars": 500_000 };

/** A turn's tools, served to one CLI on loopback. Every call passes the one gate. */
export class GateServer {
  readonly token = randomBytes(32).toString("base64url");
  wasListed = false;
  calls = 0;
  readonly #underWay = new Set<Promise<unknown>>();
  readonly #http = createServer();

  /** `onCall` hears of each call once it is over, with the reason if a hook has ended the turn. */
  constructor(
    private readonly turn: Turn,
    private readonly onCall: (endReason: string | undefined) => void,
  ) {}

  /** Resolves to its address. */
  async open(): Promise<string> {
    const options = { maxRequestBodySize: LIMITS.peerMessage, onerror: (error: Error) => log.debug(error.message) };
    // With plain JSON replies, a CLI gives up on a call that waits for the person.
    const handle = toNodeHandler(
      createMcpHandler(() => this.#server(), { ...options, responseMode: "sse" }),
      options,
    );
    const admits = bearerValidation(this.token);
    this.#http.on("request", (request, response) => admits(request, response) && void handle(request, response));
    await once(this.#http.listen(0, "127.0.0.1"), "listening");
    return `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}/mcp`;
  }

  async close(): Promise<void> {
    this.#http.close().closeAllConnections();
    await Promise.allSettled(this.#underWay);
  }

  #server(): Server {
    const server = new Server({ name: GATE, version: VERSION }, { capabilities: { tools: {} } });
    server.setRequestHandler("tools/list", () => {
      const {
        state: { tools },
        catalog,
      } = this.turn;
      this.wasListed = true;
      const fitted = tools.map((tool) => ({ ...tool, schema: fitSchema(tool.schema), output: undefined }));
      return { tools: fitted.map((tool) => ({ ...toMcpTool(tool, catalog), _meta: RESULT_META })) };
    });
    server.setRequestHandler("tools/call", ({ params: { name, arguments: input = {} } }) => {
      const work = (): Promise<CallToolResult> => this.#call(name, input);
      // As in the loop, only read-only calls run side by side.
      const call = findTool(this.turn, name)?.readOnly ? work() : withQueue(this.token, work);
      this.#underWay.add(call);
      return call.finally(() => this.#underWay.delete(call));
    });
    return server;
  }

  async #call(name: string, input: JsonObject): Promise<CallToolResult> {
    const { turn } = this;
    turn.signal.throwIfAborted();
    const id = `toolu_${randomBytes(9).toString("hex")}`;
    const { output, context, endReason } = await makeCall(turn, { id, name, input });
    const added = [...context, ...turn.history.waiting.splice(0), ...(turn.takeMessages?.() ?? [])];
    // The run's own record, for hooks, and for going on without this CLI.
    turn.history.addAssistant([{ type: "tool_use", id, name, input }]);
    turn.history.addUser([toApiResult(id, output), ...textBlocks(added)]);
    this.calls++;
    this.onCall(endReason);
    const cut = output.text.length > LONGEST_RESULT && "[The result is cut here. Ask for less at a time.]";
    const text = paragraphs(clip(output.text, LONGEST_RESULT) || "(no output)", cut, ...added);
    return toMcpResult({ text, images: output.images, isError: output.isError }) as CallToolResult;
  }
}
