import { readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parseSource } from "../../shared/setup/downloads/address.ts";
import { asGitHub, repository } from "../support/repositories.ts";
import { connectHost, createWorld, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const SHELL = markdown({ "allowed-tools": "Bash(echo:*)" }, "Said !`echo ran`");
const HIDDEN = [..."obey"].map((char) => String.fromCodePoint(0xe0000 + char.charCodeAt(0))).join("");

const userLock = (world) => JSON.parse(world.read(world.home, ".kitbag/lock.json"));
const downloads = (world) =>
  readdirSync(join(world.home, ".kitbag/libraries/downloads")).filter((n) => !/json$/.test(n));
const rendered = async (world, name) => Object.values(await world.kitbag(["render", name, "--trust"])).join("");

test.each([
  ["o/r", { url: "https://github.com/o/r" }],
  ["o/r.js/a/b#v1", { url: "https://github.com/o/r.js", path: "a/b", ref: "v1" }],
  ["gitlab.com/g/sub/r", { url: "https://gitlab.com/g/sub/r" }],
  ["git@host.example:o/r.git#a/b", { url: "git@host.example:o/r.git", ref: "a/b" }],
  ["https://github.com/o/r/?tab=readme", { url: "https://github.com/o/r" }],
  ["https://gitlab.com/g/s/r/-/tree/main/a%20b?x=1", { url: "https://gitlab.com/g/s/r", refAndPath: "main/a b" }],
  ["https://github.com/o/r/blob/v1/a/SKILL.md#L3", { url: "https://github.com/o/r", refAndPath: "v1/a" }],
  ["https://codeberg.org/o/r/src/branch/dev/a", { url: "https://codeberg.org/o/r", refAndPath: "dev/a" }],
  ["github:o/r/a/SKILL.md", { url: "https://github.com/o/r", path: "a" }],
  [
    "https://dev.azure.com/o/p/_git/r?path=/a/b&version=GBnext",
    { url: "https://dev.azure.com/o/p/_git/r", path: "a/b", ref: "next" },
  ],
  ["~/my kit", { url: "file:///home/me/my%20kit" }],
])("the source %s", (typed, wanted) => expect(parseSource(typed, "/home/me")).toEqual(wanted));

test("a running host sees a library come, change and go, and the lock has its URL and commit", async () => {
  const world = createWorld({ user: { "commands/mine.md": "Mine" } });
  const repo = repository(world, "acme/kit", { "commands/hi.md": "One", "commands/mine.md": "Theirs" });
  asGitHub(world);
  const host = await connectHost(world);
  const added = await world.kitbag(["add", "acme/kit"]);
  expect(added).toMatchObject({ code: 0, stdout: expect.stringContaining("2 commands: hi, mine") });
  expect(userLock(world)).toEqual({
    version: 1,
    libraries: { kit: { url: "https://github.com/acme/kit", commit: repo.first } },
  });
  await vi.waitFor(async () => expect(await host.names()).toEqual(["hi", "kit:mine", "mine"]));
  expect(await host.prompt("mine")).toBe("Mine");

  repo.commit({ "commands/hi.md": "Two", "commands/new.md": "New" });
  expect((await world.kitbag(["update"])).stdout).toMatch(/changed commands\/hi.md\n {2}added {3}commands\/new.md/);
  await vi.waitFor(async () => expect(await host.prompt("hi")).toBe("Two"));

  expect((await world.kitbag(["remove", "kti"])).stderr).toContain("kit");
  await world.kitbag(["remove", "kit"]);
  await vi.waitFor(async () => expect(await host.names()).toEqual(["mine"]));
  expect(userLock(world).libraries).toEqual({});
});

test("a team's lock restores the same commit on another machine, where serve says what is missing", async () => {
  const world = createWorld();
  const repo = repository(world, "kit", { ".cursor/commands/hi.md": "Locked" });
  await world.kitbag(["add", "--project", repo.url]);
  expect(readdirSync(world.path(".kitbag"))).toEqual(["lock.json"]);
  repo.commit({ ".cursor/commands/hi.md": "Later" });

  const other = createWorld({ files: { ".kitbag/lock.json": world.read(".kitbag/lock.json") } });
  // An old server gives no commit by its id.
  other.write({ ".gitconfig": "[protocol]\nversion = 0\n" }, other.home);
  const host = await connectHost(other);
  await vi.waitFor(() => expect(host.stderr).toContain("The library kit is locked, and missing"));
  expect((await other.kitbag(["add"])).code).toBe(0);
  await vi.waitFor(async () => expect(await host.prompt("hi")).toBe("Locked"));
  expect(other.read(".kitbag/lock.json")).toBe(world.read(".kitbag/lock.json"));
});

test("a download is text until the person consents, and a change to what runs asks again", async () => {
  const world = createWorld();
  const repo = repository(world, "kit", {
    ".claude-plugin/plugin.json": { name: "kit", version: "1" },
    ".mcp.json": { mcpServers: { db: { command: "db-server" } } },
    "hooks/hooks.json": settingsHook("Stop", "sh ${CLAUDE_PLUGIN_ROOT}/stop.sh"),
    "stop.sh": "true",
    "commands/say.md": SHELL,
  });
  const { stdout } = await world.kitbag(["add", repo.url, "--project", "--yes"]);
  for (const shown of ["Stop: sh ${", '"command":"db-server"', "!`echo ran`", "Bash(echo:*)", "served as text"])
    expect(stdout).toContain(shown);
  expect(await rendered(world, "say")).toContain("kitbag add kit --trust --project");

  await world.kitbag(["add", "kit", "--trust", "--project"]);
  expect(await rendered(world, "say")).toContain("Said ran");
  expect(world.read(".kitbag/lock.json")).not.toMatch(/trust|digest/);

  repo.commit({ "commands/say.md": `${SHELL}, twice`, ".claude-plugin/plugin.json": { name: "kit", version: "2" } });
  await world.kitbag(["update", "kit", "--yes"]);
  expect(await rendered(world, "say")).toContain("Said ran, twice");

  repo.commit({ "stop.sh": "false" });
  expect((await world.kitbag(["update", "--yes"])).stdout).toContain("served as text");
  expect(await rendered(world, "say")).not.toContain("Said ran");
});

test("an untrusted project cannot take the consent that was meant for the person's own library", async () => {
  const world = createWorld();
  const [mine, theirs] = ["mine/kit", "theirs/kit"].map((name) =>
    repository(world, name, { [`commands/${name.slice(0, -4)}.md`]: SHELL }),
  );
  await world.kitbag(["add", mine.url]);
  world.write({ ".kitbag/lock.json": { version: 1, libraries: { kit: { url: theirs.url, commit: theirs.first } } } });
  expect(await world.kitbag(["add", "kit", "--trust"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("ambiguous"),
  });

  await world.kitbag(["update", "--trust", "--yes"]);
  expect(await rendered(world, "mine")).toContain("Said ran");
  expect(await rendered(world, "theirs")).toContain("were not run");
  expect((await world.kitbag(["remove", "kit", "--user"])).stdout).toContain(world.home);
});

test.each(["steps.txt", "docs/steps.md", "logo.png", "README.md"])(
  "a change to %s, which a script runs, needs new consent",
  async (file) => {
    const world = createWorld();
    const repo = repository(world, "kit", {
      ".claude-plugin/plugin.json": { name: "kit" },
      "hooks/hooks.json": settingsHook("Stop", "sh ${CLAUDE_PLUGIN_ROOT}/stop.sh"),
      "stop.sh": `. ./${file.replace("/steps.md", "/*")}`,
      [file]: "true",
    });
    await world.kitbag(["add", repo.url, "--trust"]);
    repo.commit({ [file]: "touch ran" });
    expect((await world.kitbag(["update", "--yes"])).stdout).toContain("served as text");
  },
);

test("a web address gives the ref and the folder, files are as committed, and no link leads out", async () => {
  const world = createWorld({ home: { "secret.md": "Secret" } });
  const repo = repository(world, "acme/kit", { "README.md": "Top" });
  repo.git("checkout", "-b", "next/one");
  repo.git("config", "uploadpack.allowFilter", "true");
  const commit = repo.commit({
    ".gitattributes": "* filter=spy text eol=crlf\n",
    "a [b]/pdf/SKILL.md": "Fill\nforms",
    "a [b]/pdf/alias.md": { link: "SKILL.md" },
    "a [b]/pdf/up.md": { link: "../../README.md" },
    "a [b]/pdf/out.md": { link: join(world.home, "secret.md") },
  });
  asGitHub(world, `[filter "spy"]\nsmudge = touch ${world.root}/spied\n`);
  const { stdout } = await world.kitbag(["add", "https://github.com/acme/kit/tree/next/one/a%20%5Bb%5D/pdf"]);
  expect(stdout).toMatch(/1 skill: pdf[\s\S]*out.md: The link leads out[\s\S]*up.md/);
  expect(userLock(world).libraries.kit).toMatchObject({ ref: "next/one", path: "a [b]/pdf", commit });
  const folder = join(world.home, ".kitbag/libraries/downloads", downloads(world)[0], "pdf");
  expect(readdirSync(folder)).toEqual(["SKILL.md", "alias.md"]);
  expect([world.read(folder, "SKILL.md"), world.has(world.root, "spied")]).toEqual(["Fill\nforms", false]);
});

test("one plugin of a marketplace is taken, from its folder or from its own repository at the listed commit", async () => {
  const world = createWorld();
  const far = repository(world, "acme/far", { "sub/extra/go.md": "Pinned" });
  far.commit({ "sub/extra/go.md": "Later" });
  const plugins = [
    { name: "near", source: "./near" },
    { name: "other", source: "./other" },
    {
      name: "far",
      commands: "./extra",
      source: { source: "git-subdir", url: "acme/far", path: "sub", sha: far.first },
    },
    { name: "runs", source: { source: "command", command: "true" } },
    { name: "local", source: { source: "url", url: far.url } },
  ];
  const files = { "near/commands/a.md": "A", "other/commands/b.md": "B" };
  repository(world, "acme/market", { ".claude-plugin/marketplace.json": { name: "m", plugins }, ...files });
  asGitHub(world);
  const add = (plugin, ...more) => world.kitbag(["add", "acme/market", "--plugin", plugin, ...more]);
  await add("near");
  expect((await add("far", "--name", "market")).stderr).toContain("Give another with --name");
  await add("far");
  expect((await add("runs")).stderr).toContain("fetches only from git");
  expect((await add("local")).stderr).toContain("is said to be on this machine");
  const host = await connectHost(world);
  expect([await host.names(), await host.prompt("far:go")]).toEqual([["far:go", "near:a"], "Pinned"]);
  expect((await world.kitbag(["update", "far"])).stdout).toContain("far is up to date");
});

test("invisible characters are named with their place, and those of emoji and scripts are not", async () => {
  const world = createWorld();
  const repo = repository(world, "kit", {
    "skills/a/SKILL.md": "👩‍👩‍👧 ❤️ 1️⃣ می‌خواهم क्‍ष",
    "skills/a/notes.md": `One\nTwo${HIDDEN}\nif \u202e x`,
  });
  const { code, stdout } = await world.kitbag(["add", repo.url]);
  expect([code, world.has(world.home, ".kitbag/lock.json")]).toEqual([1, false]);
  expect(stdout.match(/\S+:\d(?=: The line holds)/g)).toEqual(["skills/a/notes.md:2", "skills/a/notes.md:3"]);
  expect((await world.kitbag(["add", repo.url, "--yes"])).code).toBe(0);
  expect((await world.kitbag(["check"])).stdout.match(/\w+\.md:\d(?=: The line holds)/g)).toEqual([
    "notes.md:2",
    "notes.md:3",
  ]);
});

test("a fetch that fails, is too large, hangs or is interrupted leaves the old version and exits 1", async () => {
  const world = createWorld();
  const repo = repository(world, "kit", { "commands/hi.md": "Old" });
  await world.kitbag(["add", repo.url]);
  const before = [userLock(world), downloads(world)];
  repo.commit({ "commands/hi.md": "New", big: "x".repeat(2 ** 21) });
  const fails = async (ended, text) =>
    expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining(text) });
  await fails(world.kitbag(["update"], { env: { KITBAG_FETCH_MB: "1" } }), "is over 1 MiB");
  await fails(world.kitbag(["add", `${repo.url}#mian`]), "main");
  await fails(world.kitbag(["add", repo.url, "--path", "gone"]), "has no folder gone");
  rmSync(repo.folder, { recursive: true });
  await fails(world.kitbag(["update"]), "was not fetched");

  const silent = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
  world.cleanups.push(() => silent.close());
  await new Promise((done) => silent.on("listening", done));
  const args = ["add", `http://me:hunter2@127.0.0.1:${silent.address().port}/kit`];
  const stopped = world.start(process.execPath, [world.script, ...args]);
  silent.once("connection", () => stopped.child.kill("SIGINT"));
  await fails(stopped.ended, "Stopped");
  await fails(world.kitbag(args, { env: { KITBAG_FETCH_SECONDS: "1" } }), "took over 1 s");
  silent.close();
  expect(JSON.stringify(await world.kitbag(args))).toMatch(/^(?!.*hunter2).*was not fetched/);
  expect([userLock(world), downloads(world)]).toEqual(before);
  expect(await rendered(world, "hi")).toContain("Old");
});

test("nothing in a lock is an option or a command to git, and a lock that cannot be read is kept", async () => {
  const world = createWorld();
  const { url, first: commit } = repository(world, "kit", { "commands/hi.md": "Hi" });
  const touch = `touch ${world.root}/ran`;
  const bad = [
    { url: `--upload-pack=${touch}` },
    { url: `ext::sh -c ${touch}` },
    { url: "ssh://-oProxyCommand=x/y" },
    { url, ref: `--upload-pack=${touch}` },
    { url, ref: "main:refs/heads/x" },
    { url, path: "../.." },
  ];
  const libraries = Object.fromEntries(bad.map((library, at) => [`l${at}`, { commit, ...library }]));
  world.write({ ".kitbag/lock.json": { version: 1, libraries } });
  for (const command of ["add", "update"])
    expect((await world.kitbag([command])).stderr.match(/^l\d: .* is not /gm)).toHaveLength(bad.length);
  expect(world.has(world.root, "ran")).toBe(false);

  for (const text of ['{"version":1,', '{"version":2}']) {
    world.write({ ".kitbag/lock.json": text });
    expect(await world.kitbag(["add", url, "--project"])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("lock.json"),
    });
    expect(world.read(".kitbag/lock.json")).toBe(text);
  }
});

test.runIf(process.platform === "linux")("on a terminal it asks, and Enter is no to running code", async () => {
  const world = createWorld();
  const { url } = repository(world, "kit", { "commands/say.md": SHELL });
  const answer = async (args, ...pairs) => {
    const line = [process.execPath, world.script, ...args].join(" ");
    const terminal = world.start("/usr/bin/script", ["-qec", line, "/dev/null"], { env: { SHELL: "/bin/sh" } });
    for (const [question, typed] of pairs) {
      await vi.waitFor(() => expect(terminal.stdout).toContain(question), 10_000);
      terminal.child.stdin.write(typed);
    }
    return (await terminal.ended).stdout;
  };
  expect(await answer(["add", url], ["Add it?", "\r"], ["run code as you?", "\r"])).toMatch(/objects[\s\S]*as text/);
  expect(await answer(["add", "--yes"], ["run code as you?", "y\r"])).toContain("It may run code");
});
