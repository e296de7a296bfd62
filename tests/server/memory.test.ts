import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { ERAS } from "../support/host.ts";
import { filesIn, indexOf, projectFolder, save, search, userFolder } from "../support/memories.ts";
import { connect, connectHost, createWorld, withMemories } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

describe("the store", () => {
  test("a save writes one file and one index line, and shows at once", async () => {
    const host = await connect();
    expect((await save(host, "my_role", "I write Go.", { description: "Role: backend" })).data).toEqual({
      file: "user_my_role.md",
      scope: "user",
      similar: [],
    });
    expect(host.world.read(userFolder(host.world), "user_my_role.md")).toMatch(
      /^---\nname: my_role\ndescription: "Role: backend"\ntype: user\nupdated: \S+\n---\n\nI write Go.\n$/,
    );
    expect(indexOf(host.world)).toEqual(["- [my_role](user_my_role.md) — Role: backend"]);
    expect(await search(host, "go")).toEqual([
      {
        file: "user_my_role.md",
        scope: "user",
        date: expect.stringMatching(/^\d{4}-\d\d-\d\d$/),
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
      updated: expect.any(String),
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
