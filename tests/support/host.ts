import { Client as ModernClient } from "@modelcontextprotocol/client";
import { StdioClientTransport as ModernTransport } from "@modelcontextprotocol/client/stdio";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import {
  CreateMessageRequestSchema,
  ElicitRequestSchema,
  ListRootsRequestSchema,
} from "@modelcontextprotocol/sdk/types.js";

export const ERAS = ["legacy", "modern"];
export const BUILT_IN_PROMPTS = ["create", "recall", "learn"];

/** A real MCP client, of either SDK generation. Its server is a child process, unless `options.transport` joins it to another. */
export async function connectClient(world, options = {}) {
  const {
    args = [],
    era = "legacy",
    onElicit,
    onSample,
    onRoots,
    command = [process.execPath, world.script, "serve", ...args],
  } = options;
  const info = { name: "test-host", version: "1" };
  const capabilities = {
    ...(onElicit && { elicitation: {} }),
    ...(onSample && { sampling: {} }),
    ...options.capabilities,
    ...(onRoots && { roots: { listChanged: true } }),
  };
  const server = {
    command: command[0],
    args: command.slice(1),
    cwd: options.cwd ?? world.project,
    env: { ...world.env, ...options.env },
    stderr: "pipe",
  };
  const isModern = era === "modern";
  const client = isModern
    ? new ModernClient(info, { capabilities, versionNegotiation: { mode: { pin: "2026-07-28" } } })
    : new Client(info, { capabilities });
  const Transport = options.Transport ?? (isModern ? ModernTransport : StdioClientTransport);
  const transport = options.transport ?? new Transport(server);
  if (onRoots)
    client.setRequestHandler(isModern ? "roots/list" : ListRootsRequestSchema, async () => ({
      roots: (await onRoots()).map((uri) => ({ uri })),
    }));
  if (onElicit)
    client.setRequestHandler(isModern ? "elicitation/create" : ElicitRequestSchema, ({ params }) => onElicit(params));
  if (onSample)
    client.setRequestHandler(isModern ? "sampling/createMessage" : CreateMessageRequestSchema, ({ params }) =>
      onSample(params),
    );

  const host = {
    world,
    client,
    transport,
    stderr: "",
    notifications: [],
    heard: (method) => host.notifications.filter((notification) => notification.method === `notifications/${method}`),
    prompts: async () =>
      (await client.listPrompts()).prompts.filter(
        ({ name, description }) => !BUILT_IN_PROMPTS.includes(name) && description !== "Give memories keywords",
      ),
    names: async () => (await host.prompts()).map(({ name }) => name).sort(),
    prompt: async (name, text) =>
      (await client.getPrompt({ name, arguments: text === undefined ? {} : { args: text } })).messages[0].content.text,
    resource: async (uri) => (await client.readResource({ uri })).contents[0].text,
    async call(name, input = {}, callOptions = undefined) {
      const request = { name, arguments: input };
      const result = await (isModern
        ? client.callTool(request, callOptions)
        : client.callTool(request, undefined, callOptions));
      return { ...result, text: result.content.map(({ text }) => text).join("\n"), data: result.structuredContent };
    },
    /** Asks for list changes and for updates of these resources, as each protocol wants it asked. */
    async subscribe(...uris) {
      if (isModern)
        await client.listen({
          promptsListChanged: true,
          toolsListChanged: true,
          resourcesListChanged: true,
          resourceSubscriptions: uris,
        });
      else for (const uri of uris) await client.subscribeResource({ uri });
    },
  };
  client.fallbackNotificationHandler = async (notification) => void host.notifications.push(notification);
  transport.stderr.on("data", (chunk) => {
    host.stderr += chunk;
  });
  world.cleanups.push(() => client.close());
  await client.connect(transport);
  return host;
}
