import { ProtocolError, ProtocolErrorCode, Server } from "@modelcontextprotocol/server";
import * as z from "zod";
import { codeOf, KitbagError, messageOf } from "../shared/base/errors.ts";
import { VERSION } from "../shared/base/version.ts";
import { skillSlugs } from "../shared/library/skill-uris.ts";
import { STATUS_METHOD, statusOf } from "../shared/mcp/status.ts";
import { UI_EXTENSION } from "./page/document.ts";
import { type Page, page } from "./pages.ts";
import { listPrompts } from "./prompts.ts";
import { Roots } from "./roots.ts";
import type { Service } from "./service.ts";
import { viewerOf } from "./viewer.ts";

const SKILLS_EXTENSION = "io.modelcontextprotocol/skills";
/** The files can change at any moment, and may be one person's own. */
const NO_CACHE = { ttlMs: 0, cacheScope: "private" } as const;
/** Each permission question of an agent is one round of its tool call. */
const MOST_QUESTIONS = 10_000;

export interface Connection {
  server: Server;
  /** The URIs that a host from before 2026-07-28 subscribed to. For later ones the SDK keeps the list. */
  subscriptions: Set<string>;
}

/**
 * The MCP face of a service, for one connection. `onRequest` is called as each request arrives.
 * The code behind a method loads when it is first called.
 */
export function createConnection(service: Service, onRequest: () => void = () => {}): Connection {
  const { options } = service;
  const { features } = service.kit.settings;
  const subscriptions = new Set<string>();

  const server = new Server(
    { name: "kitbag", title: "Kitbag", version: VERSION },
    {
      capabilities: options.servesBrowser
        ? { tools: { listChanged: true } }
        : {
            prompts: { listChanged: true },
            resources: { listChanged: true, subscribe: true },
            tools: { listChanged: true },
            completions: {},
            extensions: { [SKILLS_EXTENSION]: { directoryRead: true }, [UI_EXTENSION]: {} },
          },
      instructions: service.briefing.instructions(),
      inputRequired: { maxRounds: MOST_QUESTIONS },
    },
  );
  const roots = new Roots(service, server);
  const answer = async <T>(work: () => T | Promise<T>): Promise<T> => {
    onRequest();
    service.busy++;
    try {
      await roots.settled;
      return await work();
    } catch (error) {
      if (codeOf(error) === "MODULE_NOT_FOUND") throw new Error(messageOf(error));
      throw error instanceof KitbagError ? new ProtocolError(ProtocolErrorCode.InvalidParams, error.message) : error;
    } finally {
      service.busy--;
    }
  };
  const list = <T, R>(
    params: { cursor?: string } | undefined,
    all: () => T[],
    shape: (items: T[]) => R | Promise<R>,
  ): Promise<R & Omit<Page<T>, "items">> =>
    answer(async () => {
      const { items, ...more } = page(all(), params?.cursor, options.pageSize);
      return { ...(await shape(items)), ...more };
    });

  server.setRequestHandler("tools/list", (_, { mcpReq: request }) =>
    answer(async () => ({ tools: await (await import("./toolbox.ts")).toolsForHost(service, { server, request }) })),
  );
  server.setRequestHandler(
    "tools/call",
    ({ params }, { mcpReq: request }) =>
      roots.askWithin(request) ??
      answer(async () => (await import("./toolbox.ts")).callTool(service, { server, request }, params)),
  );
  // The page needs only its own tools, and a prompt could run shell lines.
  if (options.servesBrowser) return { server, subscriptions };

  server.setRequestHandler("prompts/list", ({ params }) =>
    list(
      params,
      () => listPrompts(service.catalog, options.host),
      (prompts) => ({ prompts }),
    ),
  );
  server.setRequestHandler(
    "prompts/get",
    ({ params }, { mcpReq }) =>
      roots.askWithin(mcpReq) ??
      answer(async () =>
        (await import("./get-prompt.ts")).getPrompt(service, params.name, params.arguments ?? {}, mcpReq),
      ),
  );
  server.setRequestHandler("completion/complete", ({ params }) =>
    answer(async () => (await import("./completion.ts")).complete(service, params)),
  );

  server.setRequestHandler("resources/list", async ({ params }, { mcpReq }) => {
    const { listResources } = await import("./resources.ts");
    return list(
      params,
      () => listResources(service, viewerOf(service, { server, request: mcpReq })),
      (resources) => ({ resources }),
    );
  });
  server.setRequestHandler("resources/templates/list", async () => ({
    resourceTemplates: (await import("./resources.ts")).TEMPLATES,
  }));
  server.setRequestHandler(
    "resources/read",
    ({ params }, { mcpReq }) =>
      roots.askWithin(mcpReq) ??
      answer(async () =>
        (await import("./resources.ts")).readResource(
          service,
          params.uri,
          viewerOf(service, { server, request: mcpReq }),
        ),
      ),
  );
  server.setRequestHandler("resources/subscribe", ({ params }) => {
    subscriptions.add(params.uri);
    return answer(() => ({}));
  });
  server.setRequestHandler("resources/unsubscribe", ({ params }) => {
    subscriptions.delete(params.uri);
    return {};
  });

  const Cursor = z.object({ cursor: z.string().optional() });
  const Uri = Cursor.extend({ uri: z.string() });
  server.setRequestHandler("skills/list", { params: Cursor }, async (params) => {
    const { describeSkills } = await import("./skills-extension.ts");
    await roots.settled;
    const { catalog } = service;
    return list(
      params,
      () => [...skillSlugs(catalog).skills.values()],
      async (skills) => ({ skills: await describeSkills(catalog, skills), ...NO_CACHE }),
    );
  });
  server.setRequestHandler("skills/get", { params: Uri }, async ({ uri }) => {
    const { getSkill } = await import("./skills-extension.ts");
    return answer(() => ({ skill: getSkill(service.catalog, uri), ...NO_CACHE }));
  });
  server.setRequestHandler("resources/directory/read", { params: Uri }, async (params) => {
    const { readDirectory } = await import("./skills-extension.ts");
    return list(
      params,
      () => readDirectory(service.catalog, params.uri),
      (resources) => ({ resources, ...NO_CACHE }),
    );
  });
  // It names folders on this machine, which a team's endpoint keeps to itself.
  if (features.personalFolders)
    server.setRequestHandler(STATUS_METHOD, { params: z.object({}) }, () => answer(() => statusOf(service.kit)));
  return { server, subscriptions };
}
