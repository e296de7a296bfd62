import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { LAST_RELEASE, lastRelease } from "../support/last-release.mjs";
import { Wire } from "../support/wire.ts";
import { ROOT } from "../support/world.ts";
import { skill, skills } from "./data.ts";
import { inTurns, inWorld, median, repeat, report, residentMiB, SIZES, timed } from "./measure.ts";

const TARGETS = {
  1000: { resident: 140, slowest: 100, edit: 150 },
  10000: { resident: 280, slowest: 250, edit: 300 },
};

const OTHER_TOOLS = {
  ".github/prompts/a.prompt.md": "Do a",
  ".cursor/commands/b.md": "Do b",
  ".gemini/commands/c.toml": 'prompt = "Do c"',
  ".codex/agents/d.toml": 'name = "d"\ndescription = "Does d"\ndeveloper_instructions = "Do d"',
  ".opencode/commands/e.md": "Do e",
  ".windsurf/workflows/f.md": "Do f",
};

export async function benchStart() {
  const release = lastRelease();
  for (const size of SIZES) {
    await inWorld({ project: skills(size) }, async (world) => {
      const program = (...args) => timed(async () => assert.equal((await world.run(process.execPath, args)).code, 0));
      const coldStart = async (script = world.script) => {
        const started = performance.now();
        const server = await new Wire(world, [script, "serve"]).open();
        assert((await server.request("prompts/list")).prompts.length >= size);
        const elapsed = performance.now() - started;
        await server.close();
        return elapsed;
      };
      const [bare, kitbag, released] = await inTurns(
        15,
        () => program("-e", "0"),
        () => coldStart(),
        () => (release ? coldStart(release) : 0),
      );
      report(`${size}: bare node -e 0`, bare, "ms");
      report(`${size}: cold start to a full prompt list`, kitbag, "ms");
      report(`${size}: the same, against bare Node`, kitbag / bare, "x");
      if (release) report(`${size}: the same, against ${LAST_RELEASE}`, kitbag / released, "x", { most: 1 });
      else console.log(`The start is not compared with ${LAST_RELEASE}, since this copy has no git history.`);
      const openskills = join(ROOT, "node_modules/.bin/openskills");
      world.write(OTHER_TOOLS);
      const [bareAgain, withOthers, peer] = await inTurns(
        15,
        () => program("-e", "0"),
        () => coldStart(),
        () => program(openskills, "list"),
      );
      report(`${size}: with six other tools' folders, against bare Node`, withOthers / bareAgain, "x");
      report(`${size}: openskills list, against bare Node`, peer / bareAgain, "x");
    });
  }
}

export async function benchLibrary() {
  await inWorld({}, async (world) =>
    report("0: tool definitions and instructions", await toolText(await new Wire(world).open()), "characters", {
      most: 5800,
    }),
  );
  for (const size of SIZES) await inWorld({ project: skills(size) }, (world) => benchServer(world, size));
}

async function benchServer(world, size) {
  const targets = TARGETS[size];
  const server = await new Wire(world).open();
  await server.request("prompts/list");
  const pick = (index) => (index * 7919) % size;
  const get = (index) =>
    timed(() => server.request("prompts/get", { name: `skill-${pick(index)}`, arguments: { args: "a b" } }));
  const read = (index) =>
    timed(() => server.request("resources/read", { uri: `skill://skill-${pick(index)}/SKILL.md` }));

  let slowest = 0;
  for (const end = Date.now() + 4000; Date.now() < end; await sleep(2)) slowest = Math.max(slowest, await get(0));
  report(`${size}: slowest reply while the watcher starts`, slowest, "ms", { most: targets.slowest });
  report(`${size}: resident memory, watcher running`, residentMiB(server.child.pid), "MiB", { most: targets.resident });
  report(`${size}: get a prompt`, median(await repeat(1000, get)), "ms", { most: 1 });
  report(`${size}: read a resource`, median(await repeat(1000, read)), "ms", { most: 1 });
  report(`${size}: tool definitions and instructions`, await toolText(server), "characters", { most: 25_000 });

  const write = async (index, version) => {
    await sleep(300);
    return timed(() => {
      world.write({ [`.claude/skills/skill-${index}/SKILL.md`]: skill(index, version) });
      return once(server, "notifications/prompts/list_changed");
    });
  };
  report(`${size}: edit to notification`, median(await repeat(11, (index) => write(pick(index), 1))), "ms", {
    most: targets.edit,
  });
  report(`${size}: new file to notification`, median(await repeat(11, (index) => write(size + index))), "ms", {
    most: targets.edit,
  });
  report(`${size}: resident memory after those requests and edits`, residentMiB(server.child.pid), "MiB", {
    most: targets.resident,
  });
  if (!existsSync("/proc/self/stat")) return;
  // V8 compacts its heap a few times once work has stopped.
  report(`${size}: CPU time in the first 45 idle seconds`, await cpuMsIn(45, server.child.pid), "ms");
  report(`${size}: CPU time in the next 10`, await cpuMsIn(10, server.child.pid), "ms", { most: 10 });
}

async function toolText(server) {
  return JSON.stringify((await server.request("tools/list")).tools).length + server.instructions.length;
}

async function cpuMsIn(seconds, pid) {
  const used = () => {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
    return (Number(user) + Number(system)) * 10;
  };
  const before = used();
  await sleep(seconds * 1000);
  return used() - before;
}
