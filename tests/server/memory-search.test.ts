import { describe, expect, test } from "vitest";
import { save, search } from "../support/memories.ts";
import { connect, withMemories } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

describe("search", () => {
  test("words match by stem, accent, script and the parts of identifiers, and no match is nothing", async () => {
    const host = await withMemories({
      stem: "She deployed twice.",
      accent: "Das Café in Zürich.",
      zh: "我喜欢用中文写注释。",
      ja: "データベースの移行は金曜日です。",
      code: "Call parseHTTPHeader and read_config_file.",
    });
    const queries = {
      deploying: "stem",
      "cafe zurich": "accent",
      注释: "zh",
      移行: "ja",
      header: "code",
      parseHTTPHeader: "code",
      "config file": "code",
    };
    for (const [query, name] of Object.entries(queries))
      expect((await search(host, query)).map((memory) => memory.name)).toEqual([name]);
    expect([await search(host, "giraffe"), await search(host, "what is the")]).toEqual([[], []]);
  });

  test("a question's subject lifts its type, but only among matches", async () => {
    const typed = (type, text) => markdown({ type }, text);
    const host = await withMemories({
      p1: typed("project", "Testing is slow."),
      p2: typed("feedback", "Testing comes early."),
      p3: typed("user", "Testing pays rent."),
      p4: typed("feedback", "Be brief."),
    });
    expect((await search(host, "what approach to testing")).map(({ name }) => name)).toEqual([
      "p2",
      expect.any(String),
      expect.any(String),
    ]);
    expect((await search(host, "what is my testing"))[0].name).toBe("p3");
    expect(await search(host, "testing", { type: "project" })).toMatchObject([{ name: "p1" }]);
  });

  test("an empty query lists the newest, long results point to the rest, and a deleted one is gone", async () => {
    const host = await connect();
    await save(host, "old", "shared");
    await save(host, "long", `shared ${"x ".repeat(5000)}`);
    const [newest] = await search(host, "");
    expect(newest.content).toMatch(/^shared.{1900,2000}\n\[Cut. The rest is in memory:\/\/user\/user_long.md\]$/);
    await host.call("delete_memory", { file: "user_long.md" });
    expect(await search(host, "shared")).toMatchObject([{ name: "old" }]);
  });
});
