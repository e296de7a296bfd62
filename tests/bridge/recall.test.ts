import { utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { savedFiles } from "../../shared/base/files/journal.ts";
import { localDay } from "../../shared/base/text/lines.ts";
import { contextIn, prompting, send } from "../support/bridge.ts";
import { chat } from "../support/chat.ts";
import { lastText } from "../support/fake-model.ts";
import { connect, connectHost, createWorld, withModel } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const TOKEN = `ghp_${"a1B2".repeat(9)}`;

describe("recall", () => {
  const inHome = (files) => ({
    home: Object.fromEntries(Object.entries(files).map(([name, text]) => [`.kitbag/memory/${name}`, text])),
  });
  const namesIn = (text) => text.match(/(?<=^## )\w+/gm) ?? [];
  const recalled = async (world, prompt, options) =>
    contextIn(await send(world, "codex", prompting(prompt, { session_id: String(Math.random()) }), options));
  const fact = (name, text, more) => markdown({ name, type: "reference", ...more }, text);

  test("a search, the chat and the bridge give one order, and nothing for a prompt that matches nothing well", async () => {
    const files = {
      "a.md": fact("slow", "Testing is slow here, and so are many other things."),
      "b.md": fact("testing", "Testing comes first."),
      "c.md": fact("plant", "The plant needs water, so please check it."),
    };
    const { world, model } = await withModel(["Done."], inHome(files));
    const prompts = ["what approach to testing", "please check the parser for a null pointer"];
    await chat(world, prompts);
    const searched = namesIn((await (await connectHost(world)).call("search_memory", { query: prompts[0] })).text);
    expect(searched).toEqual(["testing", "slow"]);
    expect(model.requests.map((request) => namesIn(lastText(request)))).toEqual([searched, []]);
    expect([namesIn(await recalled(world, prompts[0])), await recalled(world, prompts[1])]).toEqual([searched, ""]);
  });

  test("a date is shown everywhere, outlasts a copy, and is the file's time where there is none", async () => {
    const host = await connect(inHome({ "old.md": fact("old", "The freeze was in May.") }));
    const { world } = host;
    await host.call("save_memory", {
      name: "freeze",
      type: "reference",
      scope: "user",
      content: "The freeze starts on Friday.",
    });
    const then = new Date(2020, 0, 2, 12);
    for (const { path } of savedFiles(join(world.home, ".kitbag/memory"), ".md")) utimesSync(path, then, then);
    const { data } = await (await connectHost(world)).call("search_memory", { query: "" });
    expect(data.memories.map(({ date }) => date)).toEqual([localDay(Date.now()), "2020-01-02"]);
    expect(await recalled(world, "When is the freeze?")).toContain("saved 2020-01-02");
  });

  test("save_memory refuses a secret and names its kind, and the command line saves one", async () => {
    const host = await connect();
    expect(await host.call("save_memory", { name: "ci", type: "user", content: `CI uses ${TOKEN}` })).toMatchObject({
      isError: true,
      text: expect.stringMatching(/^(?!.*ghp_).*GitHub token/),
    });
    expect(await host.world.kitbag(["memory", "save", "user", "ci", TOKEN])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("secret"),
    });
  });

  test("a question after a paste recalls, and a host's notice and a conflict copy do not", async () => {
    const world = createWorld(
      inHome({
        "a.md": fact("heron", "The heron status summary is due in May."),
        "a.sync-conflict-20270101-1200-ABC.md": fact("stale", "The heron is due in April."),
      }),
    );
    const log = Array.from({ length: 150 }, (_, at) => `error ${at} in module${at}: socket${at} closed`).join("\n");
    expect(namesIn(await recalled(world, `${log}\nWhen is the heron due?`))).toEqual(["heron"]);
    expect(
      await recalled(world, "<task-notification><status>done</status><summary>heron</summary></task-notification>"),
    ).toBe("");
  });

  test("a project that shares a folder with another does not get that one's memories", async () => {
    const world = createWorld();
    const [first, second] = ["客户甲", "客户乙"].map((name) => ({
      cwd: world.write({ ".git/HEAD": "" }, join(world.root, name)),
    }));
    await world.kitbag(["memory", "save", "project", "discount", "The agreed discount is heron percent"], first);
    expect([
      namesIn(await recalled(world, "What discount was agreed?", first)),
      await recalled(world, "What discount was agreed?", second),
    ]).toEqual([["discount"], ""]);
  });

  test("an import reads one array, and does not bring back what was deleted", async () => {
    const world = createWorld({
      files: {
        "g.json": JSON.stringify(
          [{ type: "entity", name: "Pip", entityType: "dog", observations: ["Is fast"] }],
          null,
          2,
        ),
      },
    });
    expect((await world.kitbag(["memory", "import", "g.json"])).stdout).toContain("1 memory added");
    await world.kitbag(["memory", "delete", "reference_pip.md"]);
    expect((await world.kitbag(["memory", "import", "g.json"])).stdout).toContain("0 memories added");
  });

  test("keywords bring a memory that shares no word with the prompt, are never shown, and outlast a new text", async () => {
    const host = await connect();
    const { world } = host;
    const key = { name: "ferries", type: "reference" };
    await host.call("save_memory", {
      ...key,
      content: "Ferries make me ill.",
      keywords: ["trip", "island", "seasick"],
    });
    await host.call("save_memory", { ...key, content: "Ferries make me very ill.", replace: true });
    const prompt = "Plan a day trip to the islands";
    const shown = [await recalled(world, prompt), JSON.stringify(await host.call("search_memory", { query: prompt }))];
    expect(shown).toEqual(Array(2).fill(expect.stringMatching(/^(?!.*seasick).*very ill/s)));
    expect((await world.kitbag(["context", prompt])).stdout).toContain("reference_ferries.md: trip, islands");
  });

  test("tidy lists the memories with no keywords, and adding some changes neither text nor date", async () => {
    const world = createWorld(
      inHome({ "bare.md": "Ferries make me ill.\n", "done.md": fact("done", "Done.", { keywords: "a, b" }) }),
    );
    const then = new Date(2020, 0, 2, 12);
    utimesSync(join(world.home, ".kitbag/memory/bare.md"), then, then);
    const host = await connectHost(world);
    const [key, ...others] = (await host.prompt("tidy")).match(/(?<=^## )\{.*\}/gm).map((text) => JSON.parse(text));
    await host.call("save_memory", { ...key, keywords: ["island"] });
    expect((await host.call("search_memory", { query: "island" })).data.memories).toMatchObject([
      { file: "bare.md", content: "Ferries make me ill.", date: "2020-01-02" },
    ]);
    expect([others, await host.prompt("tidy")]).toEqual([[], expect.stringContaining("Every memory has keywords.")]);
  });
});
