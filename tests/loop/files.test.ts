import { appendFileSync, chmodSync, linkSync, lstatSync, readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { BYPASS, EDITS } from "../support/agents.ts";
import { bash, make } from "../support/calls.ts";
import { call, results } from "../support/fake-model.ts";
import { connectWithModel } from "../support/setup.ts";
import { isAlive } from "../support/world.ts";

const read = (file_path) => ["Read", { file_path }];
const write = (file_path, content = "a\nc\n") => ["Write", { file_path, content }];

describe("Write", () => {
  test("does not replace what the agent has not seen, but its own writes are no change", async () => {
    const steps = [
      [write("a.txt"), read("a.txt")],
      [write("a.txt")],
      [read("a.txt"), write("a.txt", "1"), write("a.txt", "2")],
    ];
    const script = (_, at) => {
      if (at === 1) appendFileSync(world.path("a.txt"), "The user's line\n");
      return steps[at] ? { calls: steps[at] } : "Done.";
    };
    const { world, model, spawn } = await connectWithModel(script, { args: EDITS, files: { "a.txt": "one\n" } });
    await spawn();
    const [unread, changed, again] = model.requests.slice(1).map(results);
    expect(unread[0].text).toContain("You have not read this file");
    expect(changed[0].text).toContain("has changed since you read it");
    expect(again[0].text).toContain("The user's line");
    expect(world.read("a.txt")).toBe("2");
  });

  test("keeps a file's encoding, mark and line endings", async () => {
    const forms = {
      "bom.txt": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
      "wide.txt": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
      "latin.txt": (text) => Buffer.from(text, "latin1"),
    };
    const names = Object.keys(forms);
    const files = Object.fromEntries(names.map((name) => [name, forms[name]("café\nb\n")]));
    const { world } = await make(
      names.flatMap((name) => [read(name), write(name, "café\nc\n")]),
      { args: EDITS, files },
    );
    for (const name of names) expect(readFileSync(world.path(name))).toEqual(forms[name]("café\nc\n"));
  });

  test("keeps a file's links and mode, and leaves a read-only file alone", async () => {
    const files = { hard: "old", target: "old", soft: { link: "target" }, script: "old", locked: "old" };
    const prepare = (world) => {
      linkSync(world.path("hard"), world.path("twin"));
      chmodSync(world.path("script"), 0o751);
      chmodSync(world.path("locked"), 0o444);
    };
    const calls = ["hard", "soft", "script", "locked"].flatMap((name) => [read(name), write(name, "new")]);
    const { world } = await make(calls, { args: EDITS, files, prepare });
    expect(["twin", "target", "script", "locked"].map((name) => world.read(name))).toEqual([
      "new",
      "new",
      "new",
      "old",
    ]);
    expect([lstatSync(world.path("soft")).isSymbolicLink(), statSync(world.path("script")).mode & 0o777]).toEqual([
      true,
      0o751,
    ]);
  });
});

test("Edit changes no byte outside its match", async () => {
  const mixed = (word) => Buffer.from(`one\r\n${word}\nthree\r\nfour\n`);
  const edit = ["Edit", { file_path: "a.txt", old_string: "two", new_string: "2" }];
  const { world } = await make([edit], { args: EDITS, files: { "a.txt": mixed("two") } });
  expect(readFileSync(world.path("a.txt"))).toEqual(mixed("2"));
});

test("Grep's inputs work together", async () => {
  const files = {
    ".gitignore": "out/\n",
    "out/x.ts": "hit\n",
    "src/a.ts": "hit\nnext\n",
    "src/a.test.ts": "hit\n",
    "src/lib/b.js": "hit\n",
    "c.py": "hit\n",
  };
  const cases = [
    [{ glob: "*.ts" }, "src/a.test.ts\nsrc/a.ts"],
    [{ glob: "*.js,*.py" }, "c.py\nsrc/lib/b.js"],
    [{ glob: "*.ts !*.test.ts" }, "src/a.ts"],
    [{ path: "src", glob: "lib/*.js" }, "src/lib/b.js"],
    [{ path: "src", glob: "src/lib/*" }, "src/lib/b.js"],
    [{ type: "py" }, "c.py"],
    [{ offset: 3, head_limit: 0 }, "src/lib/b.js"],
    [{ pattern: "hit.next", multiline: true }, "src/a.ts"],
    [{ path: "src/a.ts", output_mode: "count", "-C": 2 }, "src/a.ts:1"],
    [{ path: "src/a.ts", output_mode: "content", context: 1, "-n": false }, "src/a.ts:hit\nsrc/a.ts:next"],
  ];
  const { texts } = await make(
    cases.map(([input]) => ["Grep", { pattern: "hit", ...input }]),
    { files },
  );
  expect(texts).toEqual(cases.map(([, expected]) => expected));
});

test("a job that an earlier call left behind ends when the run is stopped", async () => {
  const script = [
    { calls: [bash("sleep 40 >/dev/null 2>&1 & echo $! > pid")] },
    call("Bash", { command: "touch later; sleep 40" }),
  ];
  const { world, host, spawn } = await connectWithModel(script, { args: BYPASS });
  const { data } = await spawn({ background: true });
  await expect.poll(() => world.has("later")).toBe(true);
  expect(isAlive(world.read("pid"))).toBe(true);
  await host.call("manage_agents", { action: "stop", ids: [data.id] });
  await expect.poll(() => isAlive(world.read("pid"))).toBe(false);
});
