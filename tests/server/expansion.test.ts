import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connect, connectHost, createWorld } from "../support/setup.ts";
import { isAlive, markdown, World } from "../support/world.ts";

const { cases } = JSON.parse(readFileSync("fixtures/render.json", "utf8"));
const shell = (tools, body) => markdown({ "allowed-tools": tools }, body);

const MORE = [
  ["a lone $5 is an amount", "It costs $5 for $1", "me", "It costs $5 for me"],
  ["a hint that long makes $3 a position", markdown({ "argument-hint": "[a] [b] [c]" }, "Only $3"), "x y z", "Only z"],
  ["$1M and $2k are amounts", "From $1M to $2k", "", "From $1M to $2k"],
  ["awk fields stay", "Use $1 in `awk -F',' '{print $1, $2}'`", "a b", "Use a b in `awk -F',' '{print $1, $2}'`"],
  ["$0 in a fence does not change the base", "For $1:\n```sh\necho $0\n```", "a", "For a:\n```sh\necho $0\n```"],
  ["$1 only in a fence is the script's", "Run:\n```sh\necho $1\n```", "a", "Run:\n```sh\necho $1\n```\n\nARGUMENTS: a"],
  ["a position with no word stays", "$1 then $2", "a", "a then $2"],
  ["the last position keeps line breaks", "Note: $1", "one\n  two", "Note: one\n  two"],
  ["a quoted value after = is one word", "$0|$1", '--to="a b" c', "--to=a b|c"],
  [
    "a value is not expanded again",
    "$ARGUMENTS",
    "@note.txt $CLAUDE_PROJECT_DIR {args}",
    "@note.txt $CLAUDE_PROJECT_DIR {args}",
  ],
  ["shell output is not expanded again", "!`cat trap.txt`", "", "$ARGUMENTS !`echo no` @note.txt"],
  ["stderr is merged in order", shell("Bash(sh:*)", "!`sh -c 'echo a; echo b >&2; echo c'`"), "", "a\nb\nc"],
  ["an argument in double quotes is text", '!`echo "<$ARGUMENTS>"`', 'a "b" $(x) `y` \\', '<a "b" $(x) `y` \\>'],
  ["an argument in a substitution is data", '!`echo "$(echo $1)"`', "a;b", "a;b"],
  ["an argument in a here-document is text", "```!\ncat <<END\n$ARGUMENTS\nEND\n```", "$(x) $HOME", "$(x) $HOME"],
  ["a folder variable with a space is one word", "!`ls $CLAUDE_PROJECT_DIR/docs`", "", "a.md"],
  [
    "a range of lines",
    "@note.txt#L2-3",
    "",
    '@note.txt#L2-3\n\n<file path="note.txt" lines="2-3">\ntwo\nthree\n</file>',
  ],
  ["a folder is listed", "See @docs/.", "", 'See @docs/.\n\n<folder path="docs">\na.md\n</folder>'],
  [
    "a file is attached once",
    "@docs/a.md (@./docs/a.md)",
    "",
    '@docs/a.md (@./docs/a.md)\n\n<file path="docs/a.md">\nA\n</file>',
  ],
];

describe("expansion through prompts/get", () => {
  const world = new World();
  const other = new World({
    files: { "note.txt": "one\ntwo\nthree\nfour\n", "docs/a.md": "A", "trap.txt": "$ARGUMENTS !`echo no` @note.txt" },
  });
  let [host, otherHost] = [];
  beforeAll(async () => {
    for (const { id, command } of cases) world.write({ [`${id}.md`]: command }, ".claude/commands");
    for (const [index, [, command]] of MORE.entries()) other.write({ [`c${index}.md`]: command }, ".claude/commands");
    [host, otherHost] = await Promise.all([world, other].map((each) => connectHost(each, { args: ["--trust"] })));
  });
  afterAll(() => Promise.all([world.dispose(), other.dispose()]));

  test.each(cases)("$id", async ({ id, args, files = {}, text, attaches, errorMentions }) => {
    world.write(files);
    if (errorMentions) return expect(host.prompt(id, args)).rejects.toThrow(errorMentions);
    const result = (await host.prompt(id, args)).trim();
    const wanted = text.replace("<project>", world.project);
    expect(attaches ? result.slice(0, wanted.length) : result).toBe(wanted);
    if (attaches) expect(result.slice(wanted.length)).toContain(attaches);
  });

  test.each(MORE.map((row, index) => [...row, index]))("%s", async (_, __, args, text, index) => {
    expect(await otherHost.prompt(`c${index}`, args)).toBe(text);
  });
});

describe("inline shell", () => {
  test("every line is checked before the first runs, and the error has place, cause and fix", async () => {
    const host = await connect({
      args: ["--trust"],
      project: { "commands/ship.md": shell("Bash(touch:*)", "!`touch ran`\n\n!`npm test`") },
    });
    await expect(host.prompt("ship")).rejects.toThrow(
      ".claude/commands/ship.md:6: `npm test` is not allowed. Add Bash(npm test:*) to allowed-tools.",
    );
    expect(host.world.has("ran")).toBe(false);
  });

  test("a deny rule beats allowed-tools, and is checked on the arguments too", async () => {
    const host = await connect({
      user: {
        "commands/g.md": shell("Bash(git:*)", "!`git $ARGUMENTS`"),
        "settings.json": { permissions: { deny: ["Bash(git push:*)"] } },
      },
    });
    await expect(host.prompt("g", "push origin")).rejects.toThrow("Bash(git push:*)");
  });

  test("where an argument would be read as code, only plain words are taken", async () => {
    const host = await connect({
      user: {
        "commands/e.md": shell("Bash", '!`sh -c "echo $ARGUMENTS"`'),
        "commands/m.md": shell("Bash", "!`echo $(( $1 + 1 ))`"),
      },
    });
    expect([await host.prompt("e", "a b"), await host.prompt("m", "2")]).toEqual(["a b", "3"]);
    await expect(host.prompt("e", "a; touch ran")).rejects.toThrow("as code");
    await expect(host.prompt("m", "a[$(touch ran)]")).rejects.toThrow("as code");
    expect(host.world.has("ran")).toBe(false);
  });

  test("a folder variable works in allowed-tools", async () => {
    const skill = shell("Bash(sh ${CLAUDE_SKILL_DIR}/run.sh:*)", "!`sh ${CLAUDE_SKILL_DIR}/run.sh $1`");
    const host = await connect({
      args: ["--trust"],
      project: { "skills/s/SKILL.md": skill, "skills/s/run.sh": 'echo "got $1"' },
    });
    expect(await host.prompt("s", "it's")).toMatch(/^got it's\n/);
  });

  test("the model's key does not reach the shell", async () => {
    const host = await connect({
      env: { ANTHROPIC_API_KEY: "dummy-key" },
      user: { "commands/e.md": '!`echo "[$ANTHROPIC_API_KEY]"`' },
    });
    expect(await host.prompt("e")).toBe("[]");
  });

  test("--no-shell leaves the lines as written, with one note", async () => {
    const host = await connect({
      args: ["--no-shell"],
      user: { "commands/c.md": shell("Bash", "!`touch ran` and !`echo $1`") },
    });
    expect(await host.prompt("c")).toMatch(/^!`touch ran` and !`echo \$1`\n\n\[Inline shell is off[^\n]*$/);
    expect(host.world.has("ran")).toBe(false);
  });

  test("cancelling a prompt kills its whole process group", async () => {
    const { client, world } = await connect({
      user: { "commands/c.md": shell("Bash", "!`sleep 60 & echo $! > pid; wait`") },
    });
    const cancel = new AbortController();
    const request = client.getPrompt({ name: "c" }, { signal: cancel.signal });
    await expect.poll(() => world.has("pid") && isAlive(world.read("pid"))).toBe(true);
    cancel.abort();
    await expect(request).rejects.toThrow();
    await expect.poll(() => isAlive(world.read("pid"))).toBe(false);
  });
});

describe("trust", () => {
  const files = { project: { "commands/c.md": shell("Bash(touch:*)", "Now !`touch ran`") } };

  test("an untrusted project runs nothing until `kitbag trust`, which takes effect live and can be revoked", async () => {
    const host = await connect(files);
    const { world } = host;
    expect(await host.prompt("c")).toContain(`kitbag trust '${world.project}'`);
    expect(world.has("ran")).toBe(false);
    await world.kitbag(["trust"]);
    await expect.poll(() => host.prompt("c")).toBe("Now");
    expect(world.has("ran")).toBe(true);
    await world.kitbag(["trust", world.project, "--revoke"], { cwd: "/" });
    await expect.poll(() => host.prompt("c")).toContain("not trusted");
  });

  test("an untrusted project's allow rules are off and its deny rules hold", async () => {
    const host = await connect({
      project: { "settings.json": { permissions: { allow: ["Bash(touch:*)"], deny: ["Read(.env)"] } } },
      user: { "commands/t.md": "!`touch ran`", "commands/f.md": "@.env", "commands/c.md": "!`cat .env`" },
      files: { ".env": "SECRET" },
    });
    await expect(host.prompt("t")).rejects.toThrow("not allowed");
    await expect(host.prompt("c")).rejects.toThrow("Read(.env)");
    expect(await host.prompt("f")).toBe("@.env\n\n[Not attached. Reading .env is denied by the rule Read(.env).]");
  });

  test("an untrusted project's links and mentions do not lead outside it", async () => {
    const link = { link: "../../../home/secret.md" };
    const host = await connect({
      home: { "secret.md": "SECRET" },
      project: { "commands/linked.md": link, "commands/home.md": "@~/secret.md @../home/secret.md @inside" },
      files: { inside: { link: "../home/secret.md" }, "CLAUDE.md": "@~/secret.md @inside" },
    });
    expect(await host.names()).toEqual(["home"]);
    expect((await host.prompt("home")) + (await host.resource("rule://CLAUDE"))).not.toContain("SECRET");
  });

  test("a trusted file may name a path in the home folder, and an argument may not", async () => {
    const commands = {
      "commands/own.md": "@~/secret.md",
      "commands/arg.md": "@$1",
      "commands/notes.md": "@~/notes/$1",
      "commands/any.md": "@~/$1",
    };
    const host = await connect({
      home: { "secret.md": "SECRET", "notes/a.md": "NOTE", ".claude/.credentials.json": "SECRET" },
      user: commands,
    });
    expect(await host.prompt("own")).toContain("SECRET");
    expect(await host.prompt("notes", "a.md")).toContain("NOTE");
    const attempts = [
      ["arg", "~/secret.md"],
      ["arg", "../home/secret.md"],
      ["arg", "../.credentials.json"],
      ["arg", `${host.world.home}/secret.md`],
      ["notes", "../secret.md"],
      ["any", "secret.md"],
    ];
    for (const [name, args] of attempts) expect(await host.prompt(name, args)).not.toContain("SECRET");
  });
});

test("render prints what a command expands to, with flags as arguments", async () => {
  const world = createWorld({ project: { "commands/d.md": "[$1] [$2] [$3]" } });
  expect(await world.kitbag(["render", "d", "two words", "--force", "x"])).toMatchObject({
    code: 0,
    stdout: "[two words] [--force] [x]\n",
  });
  expect(await world.kitbag(["render", "nope"])).toMatchObject({ code: 1, stdout: "" });
});
