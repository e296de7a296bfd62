import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const listed = async (world, ...args) =>
  JSON.parse((await world.kitbag(["list", "--json", ...args])).stdout).filter(({ scope }) => scope !== "builtin");

describe("precedence and names", () => {
  test.each(ERAS)("a project command hides the user's command of the same name (%s)", async (era) => {
    const host = await connect({
      era,
      project: { "commands/review.md": "team" },
      user: { "commands/review.md": "mine" },
    });
    expect(await host.prompt("review")).toBe("team");
    expect(await host.prompt("user:review")).toBe("mine");
    expect(await host.prompt("project:review")).toBe("team");
  });

  test("sources rank between the project and the user, in the order given", async () => {
    const world = createWorld({ user: { "commands/x.md": "user" } });
    const [a, b] = ["a", "b"].map((name) => world.write({ "commands/x.md": name }, `../${name}`));
    const host = await connectHost(world, { args: ["--source", a, "--source", b] });
    expect(await Promise.all(["x", "source:x", "user:x"].map((name) => host.prompt(name)))).toEqual(["a", "b", "user"]);
  });

  test("a skill beats a command, and names that fold together both stay reachable", async () => {
    const host = await connect({
      project: {
        "commands/go.md": "command",
        "skills/go/SKILL.md": "skill",
        "commands/a.b.md": "dot",
        "commands/a b.md": "space",
      },
    });
    expect(await host.prompt("go")).toBe("skill");
    expect(await host.prompt("project:go")).toBe("command");
    expect([await host.prompt("a-b"), await host.prompt("project:a-b")].sort()).toEqual(["dot", "space"]);
  });

  test("a nested command has a colon, and its short name works while it is unique", async () => {
    const host = await connect({
      project: {
        "commands/git/ship.md": "ship",
        "commands/a/t.md": "a",
        "commands/b/t.md": "b",
        "commands/README.md": "no",
      },
    });
    expect(await host.names()).toEqual(["a:t", "b:t", "git:ship"]);
    expect(await host.prompt("ship")).toBe("ship");
    await expect(host.prompt("t")).rejects.toThrow("a:t, b:t");
  });

  test("a command ignores `name`, while a skill answers to its name and its folder", async () => {
    const host = await connect({
      project: {
        "commands/c.md": markdown({ name: "other" }, "c"),
        "skills/folder/skill.md": markdown({ name: "Nice Name" }, "s"),
      },
    });
    expect(await host.names()).toEqual(["Nice-Name", "c"]);
    expect(await host.prompt("folder")).toBe("s");
  });

  test("a YAML skill has aliases and brace placeholders, and an alias never takes a name", async () => {
    const yaml = "name: commit\ndescription: Commit: now\naliases: [ci, taken]\nprompt: |\n  In {cwd}: {args}\n";
    const host = await connect({
      home: { ".wyn360/skills/commit.yaml": yaml },
      project: { "commands/taken.md": "mine {args}" },
    });
    expect(await host.prompt("ci", "fast")).toBe(`In ${host.world.project}: fast`);
    expect(await host.prompt("taken")).toBe("mine {args}");
  });

  test("an unknown prompt suggests near names", async () => {
    const host = await connect({ project: { "commands/review.md": "x" } });
    await expect(host.prompt("reveiw")).rejects.toThrow("Did you mean review?");
  });
});

describe("where files live", () => {
  test("every kind is found, up to the repository's root", async () => {
    const world = createWorld({
      project: {
        "agents/team/a.md": "a",
        "agents/b/AGENT.md": "b",
        "agents/b/notes.md": "no",
        "rules/x/y.md": "r",
        "output-styles/terse.md": "s",
        "skills/flat.md": "f",
      },
      files: {
        "AGENTS.md": "agents",
        ".agents/skills/deep/er/SKILL.md": "d",
        "app/.claude/commands/inner.md": "i",
        ".claude/commands/x.md~": "no",
      },
    });
    world.git("init");
    const entries = await listed(world, "--project", "app");
    expect(entries.map(({ kind, name }) => `${kind} ${name}`).sort()).toEqual([
      "agent a",
      "agent b",
      "command inner",
      "rule AGENTS",
      "rule x:y",
      "skill er",
      "skill flat",
      "style terse",
    ]);
    expect(entries[0]).toEqual({
      kind: "command",
      name: "inner",
      description: "i",
      scope: "project",
      path: world.path("app/.claude/commands/inner.md"),
    });
  });

  test("the home folder and / are no project", async () => {
    const world = createWorld({ user: { "commands/mine.md": "x" }, home: { "CLAUDE.md": "not a project's" } });
    for (const cwd of [world.home, "/"]) {
      const { stdout } = await world.kitbag(["list", "--json"], { cwd });
      expect(JSON.parse(stdout).filter(({ scope }) => scope !== "builtin")).toMatchObject([
        { name: "mine", scope: "user" },
      ]);
    }
  });

  test("a marketplace loads its local plugins by their manifests, and skips the others", async () => {
    const world = createWorld();
    const plugins = [
      { name: "one", source: "./one" },
      { name: "two", source: "./two", commands: "./cmd" },
      { name: "far", source: { source: "github" } },
      { name: "gone", source: "./gone" },
    ];
    const source = world.write(
      {
        ".claude-plugin/marketplace.json": { name: "m", plugins },
        "one/.claude-plugin/plugin.json": { name: "one", skills: "./extra", agents: ["./a.md", "../../outside.md"] },
        "one/skills/s/SKILL.md": "s in ${CLAUDE_PLUGIN_ROOT}",
        "one/extra/e/SKILL.md": "e",
        "one/a.md": "a",
        "one/agents/replaced.md": "no",
        "two/cmd/c.md": "c",
        "two/commands/replaced.md": "no",
        "../outside.md": "no",
      },
      "../market",
    );
    expect((await listed(world, "--source", source)).map(({ name }) => name).sort()).toEqual([
      "one:a",
      "one:e",
      "one:s",
      "two:c",
    ]);
    expect((await world.kitbag(["render", "s", "--source", source])).stdout).toBe(`s in ${join(source, "one")}\n`);
  });

  test("an installed plugin comes from this project's record, unless it is turned off", async () => {
    const world = createWorld({ project: { "settings.json": { enabledPlugins: { "off@m": false } } } });
    const [mine, theirs, user] = ["mine", "theirs", "user"].map((name) =>
      world.write({ [`commands/${name}.md`]: name }, `../${name}`),
    );
    const records = [
      { scope: "user", installPath: user },
      { scope: "project", projectPath: world.project, installPath: mine },
    ];
    const plugins = {
      "p@m": records,
      "q@m": [{ scope: "project", projectPath: "/elsewhere", installPath: theirs }],
      "r@m": records[0],
      "off@m": records[0],
    };
    world.write({ ".claude/plugins/installed_plugins.json": { plugins } }, world.home);
    expect((await listed(world, "--trust")).map(({ name }) => name)).toEqual(["p:mine", "r:user"]);
  });

  test("a repository whose library lies deeper is found", async () => {
    const world = createWorld();
    const source = world.write(
      { "packs/web/commands/a.md": "a", "loose/SKILL.md": "b", "docs/guide.md": "no" },
      "../repo",
    );
    expect((await listed(world, "--source", source)).map(({ name }) => name).sort()).toEqual(["a", "loose"]);
  });

  test("links are followed and named by the link", async () => {
    const host = await connect({
      home: { "dotfiles/real.md": "linked" },
      user: { "commands/alias.md": { link: "../../dotfiles/real.md" } },
    });
    expect(await host.prompt("alias")).toBe("linked");
  });
});

describe("bad input", () => {
  test("each bad file gets one diagnostic, and the rest keeps serving", async () => {
    const world = createWorld({
      user: {
        "commands/good.md": "good",
        "commands/huge.md": "x".repeat(2 ** 20 + 1),
        "commands/binary.md": Buffer.from([0x89, 0x50, 0, 0, 1, 2, 0, 0, 3]),
        "commands/open.md": "---\ndescription: never closed\n",
        "commands/self.md": { link: "self.md" },
        "commands/loop": { link: "." },
        "commands/js.md": "---js\n{ a: require('fs').writeFileSync('ran', '') }\n---\nbody",
        "settings.json": '{ "permissions": ',
      },
    });
    execFileSync("mkfifo", [join(world.home, ".claude/commands/pipe.md")]);
    const host = await connectHost(world);
    expect(await host.names()).toEqual(["good"]);
    const found = JSON.parse((await world.kitbag(["check", "--json"])).stdout).filter(
      ({ file }) => !file.endsWith("good.md"),
    );
    expect(found.map(({ file }) => file.split("/").at(-1)).sort()).toEqual([
      "binary.md",
      "huge.md",
      "js.md",
      "loop",
      "open.md",
      "pipe.md",
      "self.md",
      "settings.json",
    ]);
    await expect.poll(() => host.stderr).toContain("over the limit of 1 MiB");
    expect(world.has("ran")).toBe(false);
  });

  test("a missing source is an error that names it", async () => {
    const { code, stderr, stdout } = await createWorld().kitbag(["serve", "--source", "nowhere"]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toContain("nowhere");
  });

  test.each([
    [["serve", "--nope"]],
    [["list", "--max-tokens", "many"]],
    [["serve", "--max-depth", "4"]],
    [["list", "--permission-mode", "x"]],
    [["install", "emacs"]],
  ])("%j is wrong usage", async (args) => {
    const { code, stderr } = await createWorld().kitbag(args);
    expect(code).toBe(2);
    expect(stderr).toContain(args.at(-1));
  });

  test("a description cannot send commands to the terminal", async () => {
    const world = createWorld({ project: { "commands/x.md": markdown({ description: '"a\\e[2Jb"' }, "x") } });
    expect((await world.kitbag(["list"])).stdout).toMatch(/ x +project +ab\n/);
  });
});

test("a file that is refused as a YAML skill still loads as the command that links to it", async () => {
  const host = await connect({
    project: { "skills/notes.yaml": "Plain words", "commands/say.md": { link: "../skills/notes.yaml" } },
  });
  expect(await host.names()).toEqual(["say"]);
  expect(await host.prompt("say")).toBe("Plain words");
});
