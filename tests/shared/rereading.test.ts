import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { connectHost, createWorld, useRealProcesses } from "../support/setup.ts";
import { KITBAG, markdown } from "../support/world.ts";

useRealProcesses();

/** Node's arguments for a Kitbag that runs this code before each call of one `fs` function on a matching path. */
function interrupted(world, name, pattern, code) {
  const hook = `const fs = require("node:fs"), real = fs.${name};
    fs.${name} = (path, ...rest) => { if (${pattern}.test(path)) { ${code} } return real(path, ...rest); };`;
  world.write({ [`${name}.cjs`]: hook }, world.root);
  return ["--require", world.path(`../${name}.cjs`)];
}

/** A server that notes each file and folder that it opens. */
async function traced(files) {
  const world = createWorld(files);
  const note = 'fs.writeSync(2, "opened " + path + "\\n");';
  const traces = ["openSync", "readdirSync"].flatMap((name) => interrupted(world, name, /./, note));
  const host = await connectHost(world, { command: [process.execPath, ...traces, KITBAG, "serve"] });
  const opened = () => [...new Set(host.stderr.match(/(?<=opened .*\/)item\d+\.md/g))];
  return { world, host, opened };
}

const many = (folder) =>
  Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`${folder}/item${index}.md`, `Note ${index}`]));

test("a reload reads only the file that changed", async () => {
  const { world, host, opened } = await traced({ project: many("commands") });
  await expect.poll(() => opened().length).toBe(50);
  host.stderr = "";
  world.write({ ".claude/commands/item7.md": "Changed" });
  await expect.poll(() => host.prompt("item7")).toBe("Changed");
  await expect.poll(opened).toEqual(["item7.md"]);
});

test("a save reads no other memory", async () => {
  const { host, opened } = await traced({ home: many(".kitbag/memory") });
  await host.call("search_memory", { query: "note" });
  await expect.poll(() => opened().length).toBe(50);
  host.stderr = "";
  await host.call("save_memory", { name: "role", type: "user", content: "I write Go." });
  expect((await host.call("search_memory", { query: "go" })).data.memories).toHaveLength(1);
  await expect.poll(() => host.stderr).toContain("user_role.md");
  expect(opened()).toEqual([]);
});

test("a skill that is edited between the scan and the watcher's start is caught up on", async () => {
  const world = createWorld({ project: { "skills/early/SKILL.md": "Before", "commands/later.md": "Later" } });
  // Commands are listed after skills are read, and before anything is watched.
  const edit = `fs.readFileSync(".claude/skills/early/SKILL.md", "utf8") === "Before" && fs.writeFileSync(".claude/skills/early/SKILL.md", "Edited");`;
  const command = [process.execPath, ...interrupted(world, "readdirSync", /\.claude.commands$/, edit), KITBAG, "serve"];
  const host = await connectHost(world, { command });
  await expect.poll(() => host.heard("prompts/list_changed")).toHaveLength(1);
  expect(await host.prompt("early")).toBe("Edited");
});

test("in a large library, each odd file is read as it is in a small one", async () => {
  const skill = (description, body = "Body") => markdown({ description }, body);
  const odd = {
    bom: `\ufeff${skill("Café")}`,
    legacy: Buffer.from(skill("Café"), "latin1"),
    long: skill("Café", "x".repeat(70_000)),
    wide: Buffer.from(`\ufeff${skill("Café")}`, "utf16le"),
  };
  const plain = Array.from({ length: 2000 }, (_, index) => [`plain${index}`, skill(`Nº ${index}`)]);
  const files = [...Object.entries(odd), ...plain].map(([name, text]) => [`skills/${name}/SKILL.md`, text]);
  const world = createWorld({
    project: { ...Object.fromEntries(files), "skills/linked/skill.md": skill("Café"), "skills/pipe/notes.md": "" },
    home: { "secret.md": skill("Secret") },
  });
  world.write({ ".claude/skills/linked/SKILL.md": { link: world.path("../home/secret.md") } });
  execFileSync("mkfifo", [world.path(".claude/skills/pipe/SKILL.md")]);

  const { stdout, stderr } = await world.kitbag(["list", "--json"]);
  const skills = JSON.parse(stdout).filter(({ kind }) => kind === "skill");
  expect(Object.fromEntries(skills.map(({ name, description }) => [name, description]))).toEqual({
    ...Object.fromEntries([...Object.keys(odd), "linked"].map((name) => [name, "Café"])),
    ...Object.fromEntries(plain.map(([name], index) => [name, `Nº ${index}`])),
  });
  expect(stderr).toMatch(/^[^\n]*pipe[^\n]*not a regular file[^\n]*\n$/);
});
