import { renameSync, rmSync, truncateSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { ERAS } from "../support/host.ts";
import { connect, connectHost, createWorld, useRealProcesses } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

useRealProcesses();

/** Returns once the watcher has seen a change, so that what follows tests events and not the catch-up. */
async function watching(host) {
  host.world.write(
    { "commands/ready.md": markdown({ description: "ready", "disable-model-invocation": true }, "x") },
    `${host.world.home}/.claude`,
  );
  await expect.poll(host.names).toContain("ready");
  await sleep(300);
  host.notifications.length = 0;
  return { host, world: host.world, names: async () => (await host.names()).filter((name) => name !== "ready") };
}

// A small library is watched by chokidar, and a large one by the system's bare watcher.
const PADDING = {
  small: {},
  large: Object.fromEntries(Array.from({ length: 400 }, (_, n) => [`commands/pad${n}.txt`, ""])),
};

test.each(["small", "large"])("add, edit, an atomic save, rename and delete all show (%s library)", async (size) => {
  const { host, world, names } = await watching(
    await connect({ project: { "commands/a.md": "one", ...PADDING[size] } }),
  );
  const path = (name) => world.path(".claude/commands", name);
  world.write({ "b.md": "new" }, ".claude/commands");
  await expect.poll(names).toEqual(["a", "b"]);
  world.write({ "a.md": "two" }, ".claude/commands");
  await expect.poll(() => host.prompt("a")).toBe("two");
  for (const text of ["three", "four"]) {
    world.write({ ".a.md.tmp": text }, ".claude/commands");
    renameSync(path(".a.md.tmp"), path("a.md"));
    await expect.poll(() => host.prompt("a")).toBe(text);
  }
  renameSync(path("b.md"), path("c.md"));
  await expect.poll(names).toEqual(["a", "c"]);
  rmSync(path("a.md"));
  await expect.poll(names).toEqual(["c"]);
});

test("a folder that is created after the start is loaded and watched", async () => {
  const { host, world, names } = await watching(await connect());
  world.write({ "skills/deep/er/SKILL.md": "first" }, ".claude");
  await expect.poll(names).toEqual(["er"]);
  world.write({ "skills/deep/er/SKILL.md": "second" }, ".claude");
  await expect.poll(() => host.prompt("er")).toBe("second");
});

test("an edit of a link's target shows, and so does aiming the link elsewhere", async () => {
  const { host, world } = await watching(
    await connect({
      home: { "dot/a.md": "one", "dot/b.md": "other" },
      user: { "commands/l.md": { link: "../../dot/a.md" } },
    }),
  );
  world.write({ "dot/a.md": "two" }, world.home);
  await expect.poll(() => host.prompt("l")).toBe("two");
  rmSync(`${world.home}/.claude/commands/l.md`);
  world.write({ ".claude/commands/l.md": { link: "../../dot/b.md" } }, world.home);
  await expect.poll(() => host.prompt("l")).toBe("other");
});

test("a git checkout swaps the library", async () => {
  const world = createWorld({ project: { "commands/main.md": "m" } });
  world.commitAll();
  world.git("checkout", "-b", "other");
  rmSync(world.path(".claude"), { recursive: true });
  world.write({ "skills/other/SKILL.md": "o" }, ".claude");
  world.commitAll();
  const { names } = await watching(await connectHost(world));
  for (const branch of ["main", "other", "main"]) {
    world.git("checkout", branch);
    await expect.poll(names).toEqual([branch]);
  }
});

test("changed settings take effect", async () => {
  const { host, world } = await watching(await connect({ user: { "commands/e.md": "!`echo hi`" } }));
  world.write({ "settings.json": { permissions: { deny: ["Bash(echo:*)"] } } }, ".claude");
  await expect.poll(() => host.prompt("e").catch(String)).toContain("denied");
});

// While the system empties a file, the file keeps its old time. A drive with a clock of its own can give it any.
test.each([
  ["an old time", new Date("2020-01-01")],
  ["a time to come", new Date("2099-01-01")],
])("a file that is empty while it is saved is served as it was, until it stays empty (%s)", async (_, time) => {
  const files = { "commands/a.md": "one", "settings.json": { permissions: { deny: ["Bash(echo:*)"] } } };
  const { host, world, names } = await watching(
    await connect({ project: files, user: { "commands/e.md": "!`echo hi`" } }),
  );
  const whileSaving = async (ask) => {
    for (const file of Object.keys(files)) {
      truncateSync(world.path(".claude", file));
      utimesSync(world.path(".claude", file), time, time);
    }
    return ask().catch(String);
  };
  const [body, shell] = [() => host.prompt("a"), () => host.prompt("e")];
  await whileSaving(names);
  world.write({ "commands/later.md": "x" }, ".claude");
  await expect.poll(() => whileSaving(names)).toContain("later");
  expect(await whileSaving(body)).toBe("one");
  expect(await whileSaving(shell)).toContain("denied");

  await expect.poll(() => body().catch(String)).not.toBe("one");
  await expect.poll(() => shell().catch(String)).not.toContain("denied");
});

test.each(ERAS)("a burst gives one notification for each list that changed (%s)", async (era) => {
  const connected = await connect({ era, project: { "commands/a.md": "a" } });
  await connected.subscribe();
  const { host, world, names } = await watching(connected);
  world.write(Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`c${n}.md`, "x"])), ".claude/commands");
  await expect.poll(names).toHaveLength(21);
  await sleep(300);
  expect(host.notifications.map(({ method }) => method).sort()).toEqual([
    "notifications/prompts/list_changed",
    "notifications/tools/list_changed",
  ]);
});

test.each(ERAS)("only subscribed resources get their update (%s)", async (era) => {
  const skill = (body) => markdown({ description: "same" }, body);
  const connected = await connect({
    era,
    project: { "skills/a/SKILL.md": skill("1"), "skills/a/ref.md": "1", "skills/b/SKILL.md": skill("1") },
  });
  await connected.subscribe("skill://a/SKILL.md", "skill://a/ref.md");
  const { host, world } = await watching(connected);
  world.write({ "a/SKILL.md": skill("2"), "a/ref.md": "2", "b/SKILL.md": skill("2") }, ".claude/skills");
  await expect
    .poll(() => host.notifications.map(({ params }) => params?.uri).sort())
    .toEqual(["skill://a/SKILL.md", "skill://a/ref.md"]);
});

test("a source that is removed is reported once, and loads again when it comes back", async () => {
  const world = createWorld();
  const source = world.write({ "commands/a.md": "one" }, "../lib");
  const { host, names } = await watching(await connectHost(world, { args: ["--source", source] }));
  rmSync(source, { recursive: true });
  await expect.poll(names).toEqual([]);
  world.write({ "commands/x.md": "x" }, ".claude");
  await expect.poll(names).toEqual(["x"]);
  world.write({ "commands/a.md": "two" }, source);
  await expect.poll(() => host.prompt("a").catch(String)).toBe("two");
  world.write({ "commands/a.md": "three" }, source);
  await expect.poll(() => host.prompt("a")).toBe("three");
  expect(host.stderr.match(/source folder is gone/g)).toHaveLength(1);
});
