import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { chat } from "../support/chat.ts";
import { call, systemText } from "../support/fake-model.ts";
import { connectWithModel, settingsHook, withModel } from "../support/setup.ts";

const isSummary = (body) => systemText(body).startsWith("Summarise");
const size = (body) => JSON.stringify(body.messages).length;
const TOO_LONG = { status: 400, message: "prompt is too long" };

/** A model that refuses more than `most` characters. */
const limited = (most, reply) => (body) =>
  size(body) > most ? TOO_LONG : isSummary(body) ? "THE SUMMARY" : reply(body);

test("when the API says that the context is full, a chat compacts, runs the hooks and loses nothing", async () => {
  const hooks = {
    ...settingsHook("PreCompact", "cat > pre.json").hooks,
    ...settingsHook("PostCompact", "cat > post.json").hooks,
  };
  const { world, model } = await withModel(
    limited(30_000, () => "Fine."),
    { user: { "settings.json": { hooks } } },
  );
  const [first, second] = ["alpha ", "omega "].map((word) => word.repeat(3000).trim());
  expect(await chat(world, [first, second])).toMatch(/Fine\..*Compacted 2 messages.*Fine\./s);
  const last = JSON.stringify(model.requests.at(-1));
  expect([last.includes("THE SUMMARY"), last.includes(second), last.includes("alpha")]).toEqual([true, true, false]);
  expect(JSON.parse(world.read("pre.json"))).toMatchObject({ hook_event_name: "PreCompact", trigger: "auto" });
  expect(JSON.parse(world.read("post.json"))).toMatchObject({ compact_summary: "THE SUMMARY" });

  const folder = `${world.home}/.kitbag/chats`;
  const saved = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".jsonl"));
  expect(saved.map((name) => [first, second].every((text) => world.read(folder, name).includes(text)))).toEqual([true]);
  await chat(world, ["More"], ["--resume"]);
  expect(JSON.stringify(model.requests.at(-1))).toMatch(/THE SUMMARY.*omega.*More/);
});

test("it compacts before the context is full", async () => {
  const { world, model } = await withModel(
    limited(1e6, () => "Fine."),
    { env: { KITBAG_CONTEXT_TOKENS: "8000" } },
  );
  expect(await chat(world, ["alpha ".repeat(1000), "omega ".repeat(4200)])).toContain("Compacted");
  expect(model.requests.map(isSummary)).toEqual([false, true, false]);
});

test.each([
  ["many results", 150],
  ["one result that is too long by itself", 600],
])("an agent compacts in mid-turn, after %s", async (_, lines) => {
  let reads = 0;
  const script = limited(25_000, () => (reads++ < 4 ? call("Read", { file_path: "a.txt" }) : "Finished."));
  const { spawn, model } = await connectWithModel(script, {
    files: { "a.txt": `${"word ".repeat(10)}\n`.repeat(lines) },
  });
  expect((await spawn()).text).toContain("Finished.");
  expect(model.requests.some(isSummary)).toBe(true);
});

test("a message that can never fit is refused, and the next one works", async () => {
  const { world } = await withModel(limited(10_000, () => "Fine."));
  expect(await chat(world, ["alpha ".repeat(5000), "Short"])).toMatch(/no longer fits.*Fine\./s);
});
