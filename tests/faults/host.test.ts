import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { call } from "../support/fake-model.ts";
import { createWorld, useRealProcesses, withModel } from "../support/setup.ts";
import { Wire } from "../support/wire.ts";
import { isAlive, KITBAG, PEER } from "../support/world.ts";

useRealProcesses();

test("malformed messages leave the server serving, and stdout holds protocol alone", async () => {
  const server = await new Wire(createWorld({ project: { "commands/a.md": "Fine" } })).open();
  const junk = [
    "{",
    "null",
    "[]",
    "\0\xff",
    '{"id":"x"}',
    '{"jsonrpc":"2.0","id":{},"method":7}',
    "[".repeat(100_000),
    "",
  ];
  server.child.stdin.write(`${junk.join("\n")}\n`);
  await expect(server.request("no/such/method")).rejects.toThrow("not found");
  await expect(server.request("prompts/get", { name: 7 })).rejects.toThrow("name");
  expect((await server.request("prompts/get", { name: "a" })).messages[0].content.text).toBe("Fine");
  server.child.stdin.end();
  expect(await server.ended).toEqual([0, null]);
});

test.each([
  ["the host vanishes", ({ stdin, stdout, stderr }) => [stdout, stderr, stdin].map((stream) => stream.destroy())],
  ["SIGTERM comes", (child) => child.kill("SIGTERM")],
  ["SIGKILL comes", (child) => child.kill("SIGKILL")],
])("when %s during an agent run, no process is left and the run can be read", async (_, end) => {
  const mcpServers = JSON.stringify([
    { peer: { command: "sh", args: ["-c", 'echo $$ > peer.pid; exec "$@"', "sh", process.execPath, PEER] } },
  ]);
  const { world } = await withModel(
    [call("Bash", { command: "trap '' TERM HUP; sleep 60 & echo $! > sleep.pid; wait" })],
    {
      user: { "agents/worker.md": `---\nmcpServers: ${mcpServers}\n---\nWork.` },
    },
  );
  const server = await new Wire(world, [KITBAG, "serve", "--permission-mode", "bypassPermissions"]).open();
  void server.call("spawn_agent", { agent_name: "worker", task: "Wait" }).catch(() => {});
  await expect.poll(() => world.has("sleep.pid") && world.read("sleep.pid")).toMatch(/\d\n/);
  await server.request("ping");
  const pids = [server.child.pid, world.read("sleep.pid"), world.read("peer.pid")];
  expect(pids.map(isAlive)).toEqual([true, true, true]);
  end(server.child);
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);

  const saved = readdirSync(world.path(world.home, ".kitbag/runs")).map((name) =>
    world.read(world.home, ".kitbag/runs", name),
  );
  expect(
    saved.map((text) =>
      text
        .trimEnd()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ),
  ).toHaveLength(2);
  const { runs } = (await (await new Wire(world).open()).call("manage_agents", { action: "list" })).structuredContent;
  expect(runs).toMatchObject([{ status: "partial" }]);
});
