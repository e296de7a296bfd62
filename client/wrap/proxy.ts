import { randomUUID } from "node:crypto";
import { messageOf } from "../../shared/base/errors.ts";
import { asObject, asString, type JsonObject } from "../../shared/base/json.ts";
import type { Gate } from "../../shared/gate/gate.ts";
import { relayCall } from "./call.ts";
import { type Envelope, errorFor, type Peer, paramsOf, resultFor } from "./peer.ts";
import { Rounds } from "./rounds.ts";
import { completeSample, SAMPLING } from "./sampling.ts";

/** The requests that hooks look at, or in which a server can ask for a completion. */
export const HOOKED = new Set<unknown>(["tools/call", "tools/list", "prompts/get", "resources/read"]);

/** Routes messages between a host and a server. What it has no business with passes through byte for byte. */
export class HookProxy {
  /** The host's requests that await a response, each with the means to cancel it if the proxy is working on it. */
  #pending = new Map<unknown, AbortController | undefined>();
  #samples = new Map<unknown, AbortController>();
  #rounds = new Rounds();

  constructor(
    private readonly serverName: string,
    private readonly host: Peer,
    private readonly server: Peer,
    public gate: Gate,
  ) {}

  get isIdle(): boolean {
    return this.#pending.size === 0;
  }

  fromHost(message: Envelope): void {
    const { id, method } = message.body;
    if (method === undefined && this.host.settle(message)) return;
    if (method === "notifications/cancelled" && this.#cancel(this.#pending, message)) return;
    if (!HOOKED.has(method)) {
      if (method !== undefined && id !== undefined) this.#pending.set(id, undefined);
      this.server.send(message);
    } else if (!this.#rounds.resume(message)) {
      void this.#relay(message);
    }
  }

  fromServer(message: Envelope): void {
    const { id, method } = message.body;
    if (method === undefined && this.server.settle(message)) return;
    if (method === "notifications/cancelled" && this.#cancel(this.#samples, message)) return;
    if (method === undefined) this.#pending.delete(id);
    if (method === SAMPLING && id !== undefined) void this.#sample(message);
    else this.host.send(message);
  }

  /** The server is gone, so every request that waits for it gets an error. */
  failAll(reason: string): void {
    for (const [id, work] of this.#pending) {
      work?.abort();
      this.host.send(errorFor({ body: { id } }, reason));
    }
    this.#pending.clear();
  }

  /** Returns whether the proxy was working on the request. If so, it tells whoever has the request now. */
  #cancel(requests: Map<unknown, AbortController | undefined>, notice: Envelope): boolean {
    const { requestId } = paramsOf(notice);
    const work = requests.get(requestId);
    requests.delete(requestId);
    work?.abort(notice);
    return work !== undefined;
  }

  async #relay(request: Envelope): Promise<void> {
    const work = new AbortController();
    let latest = request;
    const respond = (response: Envelope): void => {
      if (this.#pending.delete(latest.body.id)) this.host.send(response);
    };
    const askHost = async (response: Envelope): Promise<Envelope> => {
      const retry = this.#rounds.next(request, asObject(response.body.result));
      respond(response);
      latest = await retry;
      this.#pending.set(latest.body.id, work);
      return latest;
    };
    this.#pending.set(request.body.id, work);
    const { serverName, server } = this;
    const gate = { ...this.gate, signal: work.signal };
    respond(
      await relayCall({ serverName, gate, server, signal: work.signal, askHost }, request).catch((error) =>
        errorFor(latest, messageOf(error)),
      ),
    );
  }

  async #sample(request: Envelope): Promise<void> {
    const work = new AbortController();
    this.#samples.set(request.body.id, work);
    const sample = async (params: JsonObject): Promise<JsonObject> => {
      const { body } = await this.host.request(
        { body: { ...request.body, id: `kitbag-${randomUUID()}`, params } },
        work.signal,
      );
      if (body.error) throw new Error(asString(asObject(body.error).message));
      return asObject(body.result);
    };
    try {
      const response = await this.host.request(request, work.signal);
      const first = asObject(response.body.result);
      const whole = await completeSample({ ...this.gate, signal: work.signal }, paramsOf(request), first, sample);
      this.server.send(whole === first ? response : resultFor(request, whole));
    } catch (error) {
      if (!work.signal.aborted) this.server.send(errorFor(request, messageOf(error)));
    } finally {
      this.#samples.delete(request.body.id);
    }
  }
}
