import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { Client as ModernClient, StreamableHTTPClientTransport as ModernTransport } from "@modelcontextprotocol/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, test } from "vitest";
import { ERAS } from "../support/host.ts";
import { serveHttp } from "../support/http.ts";
import { createWorld } from "../support/setup.ts";
import { ROOT } from "../support/world.ts";

const FILES = {
  project: { "commands/team.md": "!`echo live` @$1", "skills/pdf/SKILL.md": "Read PDFs" },
  user: { "commands/mine.md": "Mine" },
  home: { ".kitbag/memory/user_me.md": "Private" },
  files: { "a.txt": "file text" },
};

async function whatIsServed(args, era) {
  const world = createWorld(FILES);
  const url = new URL(await serveHttp(world, ["--trust", ...args]));
  const info = { name: "test-host", version: "1" };
  const client =
    era === "modern"
      ? new ModernClient(info, { versionNegotiation: { mode: { pin: "2026-07-28" } } })
      : new Client(info);
  await client.connect(era === "modern" ? new ModernTransport(url) : new StreamableHTTPClientTransport(url));
  world.cleanups.push(() => client.close());
  const { text } = (await client.getPrompt({ name: "team", arguments: { args: "a.txt" } })).messages[0].content;
  return {
    tools: (await client.listTools()).tools.length,
    personal: (await client.listPrompts()).prompts.some(({ name }) => name === "mine"),
    memories: [(await client.readResource({ uri: "memory://index" })).contents[0].text, client.getInstructions()].some(
      (said) => said?.includes("Private"),
    ),
    shell: text.startsWith("live"),
    files: text.includes("file text"),
  };
}

test.each(ERAS)("by default only the project is served, and nothing runs (%s)", async (era) => {
  expect(await whatIsServed([], era)).toEqual({
    tools: 3,
    personal: false,
    memories: false,
    shell: false,
    files: false,
  });
});

test("flags turn the rest on", async () => {
  const flags = ["personal", "memory-writes", "agents", "shell", "files"].map((name) => `--allow-${name}`);
  expect(await whatIsServed(flags, "modern")).toEqual({
    tools: 7,
    personal: true,
    memories: true,
    shell: true,
    files: true,
  });
});

test("a request needs the right Host, Origin, token and size", async () => {
  const url = await serveHttp(createWorld(), ["--allowed-host", "kitbag.example"], { KITBAG_TOKEN: "secret" });
  const status = async (headers) => {
    const usual = {
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      authorization: "Bearer secret",
    };
    const sent = request(url, { method: "POST", agent: false, headers: { ...usual, ...headers } }).on(
      "error",
      () => {},
    );
    const [response] = await once(sent.end(JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" })), "response");
    return response.resume().statusCode;
  };
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect([await status({}), await status({ host: "kitbag.example" })]).toEqual([200, 200]);
  expect([await status({ host: "other.example" }), await status({ origin: "https://other.example" })]).toEqual([
    403, 403,
  ]);
  expect(await status({ authorization: "Bearer wrong" })).toBe(401);
  expect(await status({ "content-length": 3 * 2 ** 20 })).toBe(413);
});

test("any address but loopback is refused without a token", async () => {
  expect(await createWorld().kitbag(["serve", "--http", "0", "--bind", "0.0.0.0"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("KITBAG_TOKEN"),
  });
});

test.each([
  "server-initialize",
  "ping",
  "tools-list",
  "prompts-list",
  "resources-list",
  "completion-complete",
  "dns-rebinding-protection",
])("the conformance scenario %s passes", async (scenario) => {
  const world = createWorld(FILES);
  const args = ["server", "--url", await serveHttp(world), "--scenario", scenario];
  expect(await world.run(join(ROOT, "node_modules/.bin/conformance"), args)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Passed: ([1-9]\d*)\/\1, 0 failed/),
  });
});
