import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { results } from "../support/fake-model.ts";
import { connect, connectHost, connectWithModel, createWorld, useRealProcesses } from "../support/setup.ts";
import { isAlive, markdown } from "../support/world.ts";

useRealProcesses();

const MIB = 2 ** 20;
const env = { NODE_OPTIONS: "--max-old-space-size=256" };

function withHugeFile(world, path) {
  world.write({ [path]: "text\n".repeat(MIB / 4) });
  truncateSync(world.path(path), 1024 * MIB);
}

test("each file past a limit is refused with its cause, and the rest is served", async () => {
  const aliases = [..."bcdefghi"]
    .map((name, at) => `${name}: &${name} [${`*${"abcdefgh"[at]}, `.repeat(9)}]`)
    .join("\n");
  const world = createWorld({
    project: {
      "commands/good.md": "Fine",
      "commands/bomb.md": `---\na: &a [x, x]\n${aliases}\n---\nText`,
      "commands/nested.md": `---\na: ${"[".repeat(20_000)}${"]".repeat(20_000)}\n---\nText`,
      "commands/front.md": `---\ndescription: ${"x".repeat(70_000)}\n---\nText`,
      "commands/marks.md": "$1".repeat(MIB / 2),
      [`commands/${"d/".repeat(14)}deep.md`]: "Text",
      "settings.json": "[".repeat(MIB),
    },
    home: { ".kitbag/memory/user_a.md": "Tea" },
  });
  withHugeFile(world, ".claude/commands/huge.md");
  withHugeFile(world, "../home/.kitbag/memory/user_huge.md");
  execFileSync("mkfifo", [world.path(".claude/commands/pipe.md"), world.path("../home/.kitbag/memory/user_pipe.md")]);

  const host = await connectHost(world, { env });
  expect(await host.names()).toEqual(["good"]);
  expect((await host.call("search_memory", { query: "" })).data.memories).toHaveLength(1);
  const found = JSON.parse((await world.kitbag(["check", "--json"], { env })).stdout).filter(
    ({ severity }) => severity === "error",
  );
  expect(Object.fromEntries(found.map(({ file, cause }) => [file.split("/").at(-1), cause]))).toEqual({
    "bomb.md": expect.stringContaining("100 aliases"),
    "nested.md": expect.stringContaining("64 levels"),
    "front.md": expect.stringContaining("64 KiB"),
    "marks.md": expect.stringContaining("50,000"),
    d: expect.stringContaining("12 levels"),
    "settings.json": expect.stringContaining("not a valid JSON"),
    "huge.md": expect.stringContaining("1024 MiB, over the limit of 1 MiB"),
    "pipe.md": expect.stringContaining("not a regular file"),
    "user_huge.md": expect.stringContaining("over the limit of 1 MiB"),
    "user_pipe.md": expect.stringContaining("not a regular file"),
  });
});

test("arguments, attachments, shell output and the whole prompt are bounded", async () => {
  const parts = Array.from({ length: 9 }, (_, index) => `part${index}.txt`);
  const world = createWorld({
    user: {
      "commands/attach.md": "@$1",
      "commands/endless.md": markdown({ "allowed-tools": "Bash(yes)" }, "!`yes`"),
      "commands/many.md": parts.map((part) => `@${part}`).join(" "),
      "commands/repeat.md": "$ARGUMENTS ".repeat(10_000),
    },
    files: Object.fromEntries(parts.map((part) => [part, "x".repeat(250_000)])),
  });
  withHugeFile(world, "huge.txt");
  execFileSync("mkfifo", [world.path("pipe")]);
  const host = await connectHost(world, { env });

  await expect(host.prompt("attach", "x".repeat(300_000))).rejects.toThrow("over the limit of 256 KiB");
  await expect(host.prompt("attach", "x".repeat(9 * MIB))).rejects.toThrow("over the limit of 8 MiB");
  await expect(host.prompt("many")).rejects.toThrow(/many\.md: .*limit of 2 MiB/);
  await expect(host.prompt("repeat", "x".repeat(200_000))).rejects.toThrow("limit of 2 MiB");
  expect(await host.prompt("attach", "pipe")).toContain("not a regular file");
  for (const text of [await host.prompt("attach", "huge.txt"), await host.prompt("endless")]) {
    expect(text.slice(-200)).toContain("limit of 256 KiB");
    expect(text.length).toBeLessThan(270_000);
  }
});

test("a skill that is too large for the Skills extension still works as a prompt and through use_skill", async () => {
  const files = Array.from({ length: 512 }, (_, index) => [`skills/wide/f${index}.txt`, "Part"]);
  const world = createWorld({
    project: { "skills/wide/SKILL.md": "Wide", "skills/heavy/SKILL.md": "Heavy", ...Object.fromEntries(files) },
  });
  withHugeFile(world, ".claude/skills/heavy/data.bin");
  const host = await connectHost(world, { env });
  for (const name of ["wide", "heavy"]) {
    await expect(
      host.client.request({ method: "skills/get", params: { uri: `skill://${name}/SKILL.md` } }, {}),
    ).rejects.toThrow("512 files and 16 MiB");
    expect(await host.prompt(name)).toMatch(new RegExp(`^${name}`, "i"));
  }
  expect((await host.call("use_skill", { name: "wide", file: "f7.txt" })).text).toBe("Part");
  await expect(host.resource("skill://heavy/data.bin")).rejects.toThrow("over the limit of 16 MiB");
});

// A pattern that took quadratic time would need hours for one of these.
test("a 1 MiB file of any one thing is loaded, expanded, checked and searched", async () => {
  const units = [
    " ",
    "\n",
    "\r",
    "a",
    "`",
    "[",
    "](",
    "# ",
    "- ",
    "\\",
    "'",
    "awk '",
    "awk -",
    "---\n",
    "~~~",
    "<example>",
    "\x1b[",
    "漢",
  ];
  const marks = ["$1", "${1:-", "${1:-{", " @", ' @"', " !`", "```!\n", "```\n"].map((mark) => mark.padEnd(25, "a"));
  const bodies = [...units, ...marks].map((unit) => `x${unit.repeat((MIB - 100) / Buffer.byteLength(unit))}x`);
  const files = (folder) => Object.fromEntries(bodies.map((body, index) => [`${folder}/f${index}.md`, body]));
  const world = createWorld({ user: files("commands"), home: files(".kitbag/memory") });
  const host = await connectHost(world, { env, args: ["--no-shell"] });
  for (const index of bodies.keys()) expect((await host.prompt(`f${index}`, "word"))[0]).toBe("x");
  expect((await host.call("search_memory", { query: "awk" })).data.memories).toHaveLength(2);
  expect((await world.kitbag(["check", "--no-shell"], { env })).stdout).toContain(`${bodies.length} entries loaded`);
}, 180_000);

test("inline shell is stopped at its time limit, with all that it started", async () => {
  const line = "!`sh -c 'sleep 600 & echo $! > pid; wait'`";
  const host = await connect({
    user: { "commands/stuck.md": markdown({ "allowed-tools": "Bash" }, line) },
    env: { ...env, BASH_DEFAULT_TIMEOUT_MS: "1500" },
  });
  await expect(host.prompt("stuck")).rejects.toThrow(/stuck\.md:\d+: .* ran for over 1.5 s and was stopped/);
  await expect.poll(() => isAlive(host.world.read("pid"))).toBe(false);
  expect(await host.names()).toEqual(["stuck"]);
});

test("a Bash call gets the time limits that the settings give", async () => {
  const calls = [{}, { timeout: 60_000 }].map((more) => ["Bash", { command: "sleep 60", ...more }]);
  const { spawn, model } = await connectWithModel([{ calls }, "Done."], {
    args: BYPASS,
    user: { "settings.json": { env: { BASH_DEFAULT_TIMEOUT_MS: 100, BASH_MAX_TIMEOUT_MS: "200" } } },
  });
  await spawn();
  expect(results(model.requests[1]).map(({ text }) => /after (\d+) ms/.exec(text)[1])).toEqual(["100", "200"]);
});

test("the time limits are 120 s and 600 s by default, and where a setting is no number", async () => {
  const { spawn, model, host } = await connectWithModel(["Done."], { env: { BASH_MAX_TIMEOUT_MS: "10m" } });
  await spawn();
  expect(JSON.stringify(model.requests[0].tools)).toContain("120000 ms by default, and 600000 at most");
  await expect.poll(() => host.stderr).toMatch(/BASH_MAX_TIMEOUT_MS is .*10m.*whole number/);
});
