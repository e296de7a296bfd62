import { once } from "node:events";
import { Wire } from "../support/wire.ts";
import { KITBAG } from "../support/world.ts";
import { skill, skills } from "./data.ts";
import { inWorld, repeat, report, residentMiB } from "./measure.ts";

const SIZE = 1000;
/** Loaded before the server, this answers a signal with the size of what the heap really holds. */
const PROBE = `import { writeSync } from "node:fs";
process.on("SIGUSR2", () => { gc(); writeSync(1, JSON.stringify({ method: "heap", bytes: process.memoryUsage().heapUsed }) + "\\n"); });`;

export function benchEndurance() {
  return inWorld({ project: skills(SIZE), files: { "probe.mjs": PROBE } }, async (world) => {
    const server = await new Wire(world, ["--expose-gc", "--import", world.path("probe.mjs"), KITBAG, "serve"]).open();
    const requests = [
      (name) => server.request("prompts/get", { name, arguments: { args: "a" } }),
      (name) => server.request("resources/read", { uri: `skill://${name}/SKILL.md` }),
      (name) => server.call("use_skill", { name }),
      (name) => server.call("search_memory", { query: name }),
    ];
    let version = 0;
    /** Each round is one reload and 100 requests. */
    const after = async (rounds) => {
      await repeat(rounds, async () => {
        world.write({ [`.claude/skills/skill-${++version % SIZE}/SKILL.md`]: skill(version % SIZE, version) });
        const reloaded = once(server, "notifications/prompts/list_changed");
        await repeat(100, (index) => requests[index % 4](`skill-${(version * 101 + index) % SIZE}`));
        await reloaded;
      });
      server.child.kill("SIGUSR2");
      const [{ bytes }] = await once(server, "heap");
      return [bytes / 2 ** 20, residentMiB(server.child.pid)];
    };
    const [[heap, resident], [laterHeap, laterResident]] = [await after(100), await after(1000)];
    report("Live heap after a warm-up", heap, "MiB");
    report("Its growth over 100,000 requests and 1,000 reloads", laterHeap - heap, "MiB", { most: 2 });
    report("Resident memory after the warm-up", resident, "MiB");
    report("Resident memory at the end", laterResident, "MiB");
  });
}
