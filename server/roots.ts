import { setTimeout as sleep } from "node:timers/promises";
import {
  CLIENT_CAPABILITIES_META_KEY,
  type InputRequiredResult,
  inputRequired,
  type Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import * as z from "zod";
import { messageOf } from "../shared/base/errors.ts";
import { asList, asObject, asString } from "../shared/base/json.ts";
import { log } from "../shared/base/log.ts";
import { projectAmong } from "../shared/settings/project.ts";
import type { Service } from "./service.ts";

/** How long requests wait for the roots. An answer that comes later still counts. */
const WAIT_MS = 750;

/** Takes the project from a host's roots, where nothing else names one. */
export class Roots {
  /** Resolves once the latest question has been answered, or has taken too long. */
  settled: Promise<void> = Promise.resolve();
  #asked = 0;

  constructor(
    private readonly service: Service,
    private readonly server: Server,
  ) {
    if (!service.options.followsRoots) return;
    const follow = (): void => {
      if (server.getClientCapabilities()?.roots) this.settled = Promise.race([this.#ask(), sleep(WAIT_MS)]);
    };
    server.oninitialized = follow;
    server.setNotificationHandler("notifications/roots/list_changed", follow);
  }

  /** From 2026-07-28 a server can ask only in the result of a call, and hears of no change. So each call asks. */
  askWithin({ envelope, inputResponses, requestState }: ServerContext["mcpReq"]): InputRequiredResult | undefined {
    const { roots } = asObject(asObject(envelope)[CLIENT_CAPABILITIES_META_KEY]);
    if (!this.service.options.followsRoots || !roots || requestState() !== undefined) return undefined;
    if (!inputResponses?.roots) return inputRequired({ inputRequests: { roots: inputRequired.listRoots() } });
    this.#take(inputResponses.roots);
    return undefined;
  }

  async #ask(): Promise<void> {
    const number = ++this.#asked;
    try {
      // The SDK's own schema would refuse a bare path.
      const answer = await this.server.request({ method: "roots/list" }, z.looseObject({}));
      if (number === this.#asked) this.#take(answer);
    } catch (error) {
      log.warn(`The host did not say which folder is open (${messageOf(error)}). Name it with --project.`);
    }
  }

  #take(answer: unknown): void {
    const roots = asList(asObject(answer).roots).flatMap((root) => asString(asObject(root).uri) ?? []);
    this.service.moveTo(projectAmong(roots, this.service.kit.settings));
  }
}
