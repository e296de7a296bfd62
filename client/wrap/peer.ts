import type { Writable } from "node:stream";
import { asObject, type JsonObject } from "../../shared/base/json.ts";

/** A JSON-RPC message. While it has its `raw` bytes it is passed on as those, so nothing in it can change. */
export interface Envelope {
  body: JsonObject;
  raw?: Buffer;
}

export function paramsOf({ body }: Envelope): JsonObject {
  return asObject(body.params);
}

export function withParams(request: Envelope, changes: JsonObject): Envelope {
  return { body: { ...request.body, params: { ...paramsOf(request), ...changes } } };
}

export function resultFor({ body }: Envelope, result: JsonObject): Envelope {
  return { body: { jsonrpc: "2.0", id: body.id, result } };
}

export function errorFor({ body }: Envelope, message: string, code = -32603): Envelope {
  return { body: { jsonrpc: "2.0", id: body.id, error: { code, message } } };
}

/** One side of the proxy: the host, or the server. */
export class Peer {
  #waiting = new Map<unknown, (response: Envelope) => void>();

  constructor(private readonly output: Writable) {}

  send({ body, raw }: Envelope): void {
    if (this.output.writable) this.output.write(raw ?? `${JSON.stringify(body)}\n`);
  }

  /** Sends a request whose response comes back here instead of passing through. An abort cancels it. */
  request(request: Envelope, signal: AbortSignal): Promise<Envelope> {
    const { id } = request.body;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const cancel = (): void => {
        this.#waiting.delete(id);
        const notice: Envelope = signal.reason;
        if (notice.body) this.send(paramsOf(notice).requestId === id ? notice : withParams(notice, { requestId: id }));
        reject(signal.reason);
      };
      signal.addEventListener("abort", cancel);
      this.#waiting.set(id, (response) => {
        signal.removeEventListener("abort", cancel);
        resolve(response);
      });
      this.send(request);
    });
  }

  /** Returns whether this response was one that `request` waits for. */
  settle(response: Envelope): boolean {
    this.#waiting.get(response.body.id)?.(response);
    return this.#waiting.delete(response.body.id);
  }
}
