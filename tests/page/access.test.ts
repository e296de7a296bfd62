import { chmodSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SHOWS_APPS, startUi } from "../support/browser.ts";
import { call } from "../support/fake-model.ts";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, connectWithModel, createWorld } from "../support/setup.ts";

test.each(ERAS)("a %s client has the page only if it declares the extension", async (era) => {
  const [plain, shower] = await Promise.all([connect({ era }), connect({ era, capabilities: SHOWS_APPS })]);
  const { tools } = await shower.client.listTools();
  const own = tools.filter(({ name }) => name.startsWith("page_"));
  expect(new Set(own.map(({ _meta }) => _meta.ui.visibility.join()))).toEqual(new Set(["app"]));
  const viewed = tools.filter(({ _meta }) => _meta?.ui.resourceUri);
  expect(viewed.map(({ name }) => name)).toEqual(["spawn_agent", "save_entry", "show_kitbag"]);
  const uri = viewed[0]._meta.ui.resourceUri;
  expect((await shower.client.readResource({ uri })).contents[0].mimeType).toBe("text/html;profile=mcp-app");

  expect(JSON.stringify([await plain.client.listTools(), await plain.client.listResources()])).not.toMatch(/page|ui:/);
  for (const { name } of [...own, viewed.at(-1)]) await expect(plain.call(name)).rejects.toThrow("There is no tool");
  await expect(plain.resource(uri)).rejects.toThrow("no resource");
});

test("nothing that a model reads can answer a question, and an answer counts once", async () => {
  const script = [call("Write", { file_path: "a", content: "x" }), "Done."];
  const options = { capabilities: SHOWS_APPS, env: { KITBAG_WAIT_SECONDS: "1" } };
  const { host, spawn, world } = await connectWithModel(script, options);
  const spawned = await spawn();
  const questions = async () => (await host.call("page_runs"))._meta["kitbag/questions"];
  await expect.poll(questions).toHaveLength(1);
  const [{ token }] = await questions();
  const sent = await host.call("manage_agents", { action: "send", ids: [spawned.data.id], approve: true });
  expect(sent.text).toContain("waiting for the user");
  const saved = ["json", "jsonl"].map((ending) => world.read(world.home, `.kitbag/runs/${spawned.data.id}.${ending}`));
  expect(JSON.stringify([spawned, sent, (await host.call("page_runs")).data, saved, host.stderr])).not.toContain(token);
  expect((await host.call("page_answer", { token: spawned.data.id, reply: {} })).isError).toBe(true);
  expect(world.has("a")).toBe(false);

  await host.call("page_answer", { token, reply: {} });
  await expect.poll(() => world.has("a")).toBe(true);
  expect((await host.call("page_answer", { token, reply: {} })).text).toContain("no longer open");
});

test("kitbag ui refuses a request with no token, another Host or another Origin, and offers only the page's tools", async () => {
  const world = createWorld();
  const [{ address }, second] = await Promise.all([startUi(world), startUi(world)]);
  const { origin, searchParams } = new URL(address);
  const status = (url, headers) =>
    new Promise((done) => get(url, { headers }, (response) => done(response.resume().statusCode)));
  const statuses = [
    status(address),
    status(origin),
    status(`${origin}/mcp`),
    status(origin + new URL(second.address).search),
    status(address, { Host: "rebound.example" }),
    status(address, { Origin: new URL(second.address).origin }),
  ];
  expect(await Promise.all(statuses)).toEqual([200, 401, 401, 401, 403, 403]);

  const reply = await fetch(`${origin}/mcp`, {
    method: "POST",
    headers: {
      Authorization: `Bearer ${searchParams.get("token")}`,
      "Content-Type": "application/json",
      Accept: "application/json, text/event-stream",
    },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" }),
  });
  expect(await reply.text()).toMatch(/^(?!.*(?:page_answer|spawn_agent)).*page_library/s);
  expect((await world.kitbag(["ui", "--no-open", "--port", new URL(origin).port])).stderr).toContain("another port");
});

test("kitbag ui opens its address in the person's browser, and says when it cannot", async () => {
  const world = createWorld({ home: { browser: '#!/bin/sh\necho "$1" > opened' } });
  const browser = join(world.home, "browser");
  chmodSync(browser, 0o755);
  const [opens, fails] = [browser, "no-such-browser"].map((BROWSER) =>
    world.start(process.execPath, [world.script, "ui"], { env: { BROWSER } }),
  );
  await expect.poll(() => world.read(world.home, "opened")).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=.*\n$/);
  await expect.poll(() => opens.stdout).toBe(world.read(world.home, "opened"));
  await expect.poll(() => fails.stderr).toContain("open the address yourself");
});

test("the overview of a very large library says that it has not been checked in full", async () => {
  const project = Object.fromEntries(Array.from({ length: 1001 }, (_, at) => [`commands/c${at}.md`, "Do it"]));
  const host = await connectHost(createWorld({ project }), { capabilities: SHOWS_APPS });
  expect(JSON.stringify(await host.call("page_overview"))).toContain("lists only the problems in loading them");
});
