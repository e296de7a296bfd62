import { asObject, type JsonObject } from "../../shared/base/json.ts";
import { type Envelope, paramsOf } from "./peer.ts";

/** A host may never come back with what it was asked for. */
const FORGET_MS = 3_600_000;

export function asksForInput({ body }: Envelope): boolean {
  return asObject(body.result).resultType === "input_required";
}

/**
 * From 2026-07-28, a server that needs something of the host says so in a result, and the host sends its request
 * again with the answers. This matches such a retry to the call that it belongs to.
 */
export class Rounds {
  #waiting = new Map<string, ((retry: Envelope) => void)[]>();

  /** Resolves to the retry of a request that was answered with this result. */
  next(request: Envelope, result: JsonObject): Promise<Envelope> {
    const key = keyOf(request, result.requestState);
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.#shift(key), FORGET_MS).unref();
      const resume = (retry: Envelope): void => {
        clearTimeout(timer);
        resolve(retry);
      };
      this.#waiting.set(key, [...(this.#waiting.get(key) ?? []), resume]);
    });
  }

  /** Returns whether this request was a retry that a call waits for. */
  resume(request: Envelope): boolean {
    const { requestState, inputResponses } = paramsOf(request);
    const waiter =
      requestState === undefined && inputResponses === undefined
        ? undefined
        : this.#shift(keyOf(request, requestState));
    waiter?.(request);
    return waiter !== undefined;
  }

  #shift(key: string): ((retry: Envelope) => void) | undefined {
    const [first, ...rest] = this.#waiting.get(key) ?? [];
    if (rest.length > 0) this.#waiting.set(key, rest);
    else this.#waiting.delete(key);
    return first;
  }
}

function keyOf(request: Envelope, state: unknown): string {
  const params = paramsOf(request);
  return JSON.stringify([request.body.method, params.name, params.uri, params.arguments, state]);
}
