import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { connectHost, ERAS } from "../support/host.ts";
import { connect, createWorld } from "../support/setup.ts";
import { KITBAG, markdown } from "../support/world.ts";

const userFolder = (world) => join(world.home, ".kitbag/memory");
const projectFolder = (world, root = world.project) =>
  join(world.home, ".claude/projects", root.replace(/[^A-Za-z0-9]/g, "-"), "memory");
const filesIn = (folder) => readdirSync(folder).filter((name) => name.endsWith(".md") && name !== "MEMORY.md");
const indexOf = (world) => world.read(userFolder(world), "MEMORY.md").trimEnd().split("\n");
const save = (host, name, content, more = {}) => host.call("save_memory", { name, type: "user", content, ...more });
const search = async (host, query, more = {}) => (await host.call("search_memory", { query, ...more })).data.memories;
const withMemories = (memories) => {
  const files = Object.entries(memories).map(([name, text]) => [`.kitbag/memory/${name}.md`, text]);
  return connect({ home: Object.fromEntries(files) });
};

describe("the store", () => {
  test("a save writes one file and one index line, and shows at once", async () => {
    const host = await connect();
    expect((await save(host, "my_role", "I write Go.", { description: "Role: backend" })).data).toEqual({
      file: "user_my_role.md",
      scope: "user",
      similar: [],
    });
    expect(host.world.read(userFolder(host.world), "user_my_role.md")).toBe(
      '---\nname: my_role\ndescription: "Role: backend"\ntype: user\n---\n\nI write Go.\n',
    );
    expect(indexOf(host.world)).toEqual(["- [my_role](user_my_role.md) — Role: backend"]);
    expect(await search(host, "go")).toEqual([
      {
        file: "user_my_role.md",
        scope: "user",
        name: "my_role",
        type: "user",
        description: "Role: backend",
        content: "I write Go.",
      },
    ]);
    expect(await host.resource("memory://user/user_my_role.md")).toContain("I write Go.");
  });

  test("project memories go to Claude Code's folder, which a worktree shares", async () => {
    const world = createWorld();
    world.commitAll();
    world.git("worktree", "add", "../tree");
    const host = await connectHost(world, { cwd: world.path("../tree") });
    expect((await save(host, "goal", "Ship in May.", { type: "project" })).data.scope).toBe("project");
    expect(filesIn(projectFolder(world))).toEqual(["project_goal.md"]);
    const homeless = await connectHost(world, { cwd: "/" });
    expect((await save(homeless, "goal", "x", { type: "project" })).data.scope).toBe("user");
  });

  test("only a trusted project can move its memory folder", async () => {
    const world = createWorld({ project: { "settings.json": { autoMemoryDirectory: "~/moved" } } });
    await world.kitbag(["memory", "save", "project", "a", "text"]);
    await world.kitbag(["memory", "save", "project", "b", "text", "--trust"]);
    expect([filesIn(projectFolder(world)), filesIn(join(world.home, "moved"))]).toEqual([
      ["project_a.md"],
      ["project_b.md"],
    ]);
  });

  test("other people's files load as they are, and a replacement keeps their keys", async () => {
    const host = await withMemories({
      plain: "# Tabs\r\nAlways tabs.\r\n",
      theirs: "---\nname: style\norigin: abc\nmetadata:\n  type: feedback\n  seen: 2\n---\nShort answers.",
    });
    expect(await search(host, "tabs")).toMatchObject([
      { name: "plain", description: "Tabs", content: "# Tabs\nAlways tabs." },
    ]);
    expect((await save(host, "style", "Long answers.", { type: "feedback", replace: true })).data.file).toBe(
      "theirs.md",
    );
    const fields = parse(host.world.read(userFolder(host.world), "theirs.md").split("---")[1]);
    expect(fields).toEqual({
      name: "style",
      origin: "abc",
      metadata: { type: "feedback", seen: 2 },
      description: "Long answers.",
    });
  });

  test("the wyn360 scope is searched and never written", async () => {
    const host = await connect({ home: { ".wyn360/memory/user_old.md": "An old zebra." } });
    expect(await search(host, "zebra")).toMatchObject([{ scope: "wyn360" }]);
    for (const refused of [
      await host.call("delete_memory", { file: "user_old.md" }),
      await save(host, "x", "y", { scope: "wyn360" }),
    ]) {
      expect(refused).toMatchObject({ isError: true, text: expect.stringContaining("read only") });
    }
  });

  test("typed lines survive every write, and the index keeps the newest within 200 lines", async () => {
    const typed = ["# My notes", "", "- [Read this](guide.md) — typed by hand", "Never deploy on Friday."];
    const old = Array.from({ length: 196 }, (_, n) => n);
    const host = await withMemories({
      MEMORY: [...typed.slice(0, 3), ...old.map((n) => `- [n${n}](n${n}.md) — d`), typed[3]].join("\n"),
      guide: "A guide.",
      ...Object.fromEntries(old.map((n) => [`n${n}`, markdown({ name: `n${n}`, description: "d" }, "x")])),
    });
    await save(host, "a", "one");
    await save(host, "b", "two");
    await save(host, "a", "three", { replace: true });
    const lines = indexOf(host.world);
    expect(lines).toHaveLength(200);
    expect([...lines.slice(0, 4), ...lines.slice(-3)]).toEqual([
      ...typed.slice(0, 3),
      "- [n2](n2.md) — d",
      typed[3],
      "- [b](user_b.md) — two",
      "- [a](user_a.md) — three",
    ]);
    await host.call("delete_memory", { file: "user_b.md" });
    expect(indexOf(host.world)).toEqual(lines.filter((line) => !line.includes("user_b.md")));
    expect((await host.resource("memory://index")).split("\n").length).toBeLessThanOrEqual(200);
  });

  test.each(ERAS)("the index resource follows the files, not a stale MEMORY.md (%s)", async (era) => {
    const host = await connect({
      era,
      home: { ".kitbag/memory/MEMORY.md": "Typed note\n- [gone](gone.md) — stale\n" },
    });
    await host.subscribe("memory://index");
    expect(await host.resource("memory://index")).not.toContain("gone");
    host.world.write({ "by-hand.md": "Written by hand." }, userFolder(host.world));
    await expect
      .poll(() => host.heard("resources/updated").map(({ params }) => params.uri))
      .toEqual(["memory://index"]);
    expect(host.heard("resources/list_changed")).toHaveLength(1);
    expect(await host.resource("memory://index")).toContain(
      "Typed note\n\n- [by-hand](memory://user/by-hand.md) — Written by hand.",
    );
  });

  test("recall carries the relevant memories, and a user's own command of that name wins", async () => {
    const host = await withMemories({ a: "Deploys go through Argo.", b: "I like tea." });
    expect(await host.prompt("recall", "deploying")).toMatch(/about deploying.*Argo\.$/s);
    expect(await host.prompt("learn")).toContain("save_memory");
    const own = await connect({ user: { "commands/recall.md": "mine" } });
    expect(await own.prompt("recall", "")).toBe("mine");
  });
});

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
    const hosts = await Promise.all([0, 1, 2, 3].map(() => connectHost(world)));
    await Promise.all(
      hosts.flatMap((host, h) => Array.from({ length: 25 }, (_, n) => save(host, `m${h}_${n}`, `note ${h} ${n}`))),
    );
    expect(filesIn(userFolder(world))).toHaveLength(100);
    expect(new Set(indexOf(world)).size).toBe(100);
    for (const host of hosts) expect(await search(host, "", { limit: 100 })).toHaveLength(100);
  });

  test("of servers racing for one name, exactly one wins", async () => {
    const world = createWorld();
    const hosts = await Promise.all([0, 1, 2].map(() => connectHost(world)));
    const outcomes = await Promise.all(hosts.map((host, n) => save(host, "race", `from ${n}`)));
    expect(outcomes.filter(({ isError }) => !isError)).toHaveLength(1);
  });

  test("a process killed while it writes leaves whole files, and its lock clears", async () => {
    const host = await connect();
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
    const limited = [
      "-c",
      'ulimit -f 8; exec "$@"',
      "sh",
      process.execPath,
      KITBAG,
      "memory",
      "save",
      "user",
      "a",
      "--replace",
    ];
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
        process.execPath,
        KITBAG,
        "memory",
        "save",
        "user",
        "a",
        "b",
      ]);
      expect([code, stderr]).toEqual([1, expect.stringContaining("The disk is read-only")]);
    },
  );
});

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
