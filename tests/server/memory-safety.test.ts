import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { filesIn, indexOf, save, search, userFolder } from "../support/memories.ts";
import { connect, connectHost, createWorld } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";

const SAVE_A = [process.execPath, KITBAG, "memory", "save", "user", "a"];

describe("nothing is lost", () => {
  test("other content under a name is refused and shown, and the same content succeeds", async () => {
    const host = await connect();
    await save(host, "editor", "I use Vim for editing.");
    expect(await save(host, "editor", "I use Emacs.")).toMatchObject({
      isError: true,
      text: expect.stringContaining("I use Vim for editing."),
    });
    expect((await save(host, "editor", "I use Vim for editing.")).text).toContain("Already saved");
    expect(indexOf(host.world)).toHaveLength(1);
    expect((await save(host, "tools", "Editing: uses Vim.")).data.similar).toMatchObject([{ file: "user_editor.md" }]);
    expect((await save(host, "food", "I use chopsticks with noodles and rice.")).data.similar).toEqual([]);
  });

  test("a memory whose file has just been emptied does not pass for saved", async () => {
    const host = await connect();
    await save(host, "editor", "I use Vim.");
    host.world.write({ "user_editor.md": "" }, userFolder(host.world));
    const { file } = (await save(host, "editor", "I use Vim.")).data;
    expect(host.world.read(userFolder(host.world), file)).toContain("I use Vim.");
  });

  test("a replaced and a deleted memory come back from the trash", async () => {
    const world = createWorld();
    const memory = (...args) => world.kitbag(["memory", ...args]);
    const contents = async () => JSON.parse((await memory("list", "--json")).stdout).map(({ content }) => content);
    await memory("save", "user", "role", "first");
    await world.kitbag(["memory", "save", "user", "role", "--replace"], { input: "second\n" });
    await memory("delete", "user_role.md");
    expect([await contents(), (await memory("trash")).stdout.trim().split("\n").length]).toEqual([[], 2]);
    await memory("restore", "user_role.md");
    expect([await contents(), indexOf(world)]).toEqual([["second"], ["- [role](user_role.md) — second"]]);
    await memory("restore");
    expect([await contents(), indexOf(world)]).toEqual([["first"], ["- [role](user_role.md) — first"]]);
    await memory("restore");
    expect((await memory("search", "second")).stdout).toContain("memory://user/user_role.md");
    expect(await memory("delete", "../../x")).toMatchObject({ code: 1 });
  });

  test("odd names round-trip, never collide and never leave the folder", async () => {
    const host = await connect();
    const names = [
      "a b",
      "a_b",
      "A B",
      "a/b",
      "../../a/b",
      "a: 'b'",
      'a "b"',
      "a\nb",
      "..",
      "日本語",
      "中文",
      "MEMORY",
      "007",
      "[x](y)",
      " a b",
    ];
    for (const name of names) expect((await save(host, name, `of ${name}`)).isError).toBeUndefined();
    expect(filesIn(userFolder(host.world))).toHaveLength(names.length);
    expect(indexOf(host.world)).toHaveLength(names.length);
    const read = JSON.parse((await host.world.kitbag(["memory", "list", "--json"])).stdout);
    expect(read.map(({ name, content }) => [name, content]).sort()).toEqual(
      names.map((name) => [name, `of ${name}`]).sort(),
    );
  });

  test("any memory that is saved reads back the same", async () => {
    const host = await connect();
    const piece = fc.oneof(
      fc.string({ unit: "grapheme" }),
      fc.constantFrom(
        "---\n",
        "---js\n",
        "\r\n",
        "\r",
        "\n",
        ": ",
        " #",
        "'",
        '"',
        "\\",
        "\t",
        "null",
        "<example>",
        "\ufeff",
        "\u2028",
      ),
    );
    const text = fc
      .array(piece, { minLength: 1, maxLength: 5 })
      .map((pieces) => pieces.join(""))
      .filter((value) => value.trim() !== "" && !value.includes("\0"));
    const note = fc.record({
      name: text,
      description: text,
      content: text,
      type: fc.constantFrom("user", "feedback", "project", "reference"),
    });
    const notes = fc.sample(fc.uniqueArray(note, { selector: ({ name }) => name, minLength: 150, maxLength: 150 }), {
      seed: 1,
      numRuns: 1,
    })[0];
    for (const each of notes) expect((await host.call("save_memory", each)).isError).toBeUndefined();
    const read = JSON.parse((await host.world.kitbag(["memory", "list", "--json"])).stdout);
    for (const each of notes) expect(read.find(({ name }) => name === each.name)).toMatchObject(each);
  });

  test("four servers saving 25 memories each at once leave 100 files and 100 index lines", async () => {
    const world = createWorld();
    const hosts = await Promise.all([0, 1, 2, 3].map(() => connectHost(world, { isProcess: true })));
    await Promise.all(
      hosts.flatMap((host, h) => Array.from({ length: 25 }, (_, n) => save(host, `m${h}_${n}`, `note ${h} ${n}`))),
    );
    expect(filesIn(userFolder(world))).toHaveLength(100);
    expect(new Set(indexOf(world)).size).toBe(100);
    for (const host of hosts) expect(await search(host, "", { limit: 100 })).toHaveLength(100);
  });

  test("of servers racing for one name, exactly one wins", async () => {
    const world = createWorld();
    const hosts = await Promise.all([0, 1, 2].map(() => connectHost(world, { isProcess: true })));
    const outcomes = await Promise.all(hosts.map((host, n) => save(host, "race", `from ${n}`)));
    expect(outcomes.filter(({ isError }) => !isError)).toHaveLength(1);
  });

  test("a process killed while it writes leaves whole files, and its lock clears", async () => {
    const host = await connect({ isProcess: true });
    const { world } = host;
    const content = `${"word ".repeat(100_000)}END`;
    const lock = join(userFolder(world), ".kitbag.lock");
    await save(host, "first", content);
    for (let n = 0; n < 12; n++) save(host, `m${n}`, content).catch(() => {});
    // Stopped first, so that the lock is known to be held at the moment of death.
    await expect
      .poll(
        () => {
          process.kill(host.transport.pid, "SIGSTOP");
          return world.has(lock) || !process.kill(host.transport.pid, "SIGCONT");
        },
        { interval: 2 },
      )
      .toBe(true);
    process.kill(host.transport.pid, "SIGKILL");
    for (const file of filesIn(userFolder(world)))
      expect(world.read(userFolder(world), file).endsWith(`${content}\n`)).toBe(true);
    expect((await world.kitbag(["memory", "save", "user", "after", "text"])).code).toBe(0);
    expect(world.has(lock)).toBe(false);
  });

  test("a full disk is a clear error, and the earlier text stays", async () => {
    const world = createWorld();
    await world.kitbag(["memory", "save", "user", "a", "short"]);
    const limited = ["-c", 'ulimit -f 8; exec "$@"', "sh", ...SAVE_A, "--replace"];
    const { code, stderr } = await world.run("sh", limited, { input: "x".repeat(100_000) });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/user_a\.md: The disk has no room/)]);
    expect(readdirSync(userFolder(world)).sort()).toEqual(["MEMORY.md", "user_a.md"]);
    expect(world.read(userFolder(world), "user_a.md")).toContain("short");
  });

  test.runIf(spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", "/tmp"]).status === 0)(
    "a read-only disk is a clear error",
    async () => {
      const world = createWorld();
      mkdirSync(userFolder(world), { recursive: true });
      const script = 'mount -t tmpfs -o ro none "$0" && exec "$@"';
      const { code, stderr } = await world.run("unshare", [
        "-rm",
        "sh",
        "-c",
        script,
        userFolder(world),
        ...SAVE_A,
        "b",
      ]);
      expect([code, stderr]).toEqual([1, expect.stringContaining("The disk is read-only")]);
    },
  );
});
