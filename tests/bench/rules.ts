import assert from "node:assert/strict";
import { call, lastText, startFakeModel } from "../support/fake-model.ts";
import { KITBAG } from "../support/world.ts";
import { inTurns, inWorld, report } from "./measure.ts";

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** The processor time of one Kitbag command under these deny rules, user and system, in seconds. */
function withRules(world, deny, args) {
  return async () => {
    world.write({ ".claude/settings.json": JSON.stringify({ permissions: { deny } }, null, 2) });
    const script = 'TIMEFORMAT="%U %S"; time "$@" >/dev/null 2>&1';
    const { stderr } = await world.run("bash", ["-c", script, "bash", process.execPath, KITBAG, ...args]);
    const [user, system] = stderr.split(" ").map(Number);
    return user + system;
  };
}

export async function benchRules() {
  await inWorld({}, async (world) => {
    const lists = [0, 2000, 20_000].map((count) =>
      withRules(
        world,
        many(count, (at) => `Read(bad ${at}`),
        ["list"],
      ),
    );
    const [none, some, more] = await inTurns(5, ...lists);
    report("list, with no rules", none, "CPU s");
    report("list, with 2,000 rules that do not parse", some, "CPU s");
    report("list, with 20,000", more, "CPU s");
    report("What 20,000 add, against what 2,000 add", (more - none) / (some - none), "x", { most: 10 });
  });
  const files = Object.fromEntries(many(1000, (at) => [`s${at % 100}/${at}.txt`, "x"]));
  await inWorld({ files }, async (world) => {
    const model = await startFakeModel(world, ({ messages }) =>
      messages.length === 1 ? call("Glob", { pattern: "**/*.txt" }) : "Done.",
    );
    const globs = [0, 100, 1000].map((count) =>
      withRules(
        world,
        many(count, (at) => `Read(**/s${at}/*.key)`),
        ["chat", "-p", "Look"],
      ),
    );
    const [none, some, more] = await inTurns(5, ...globs);
    assert.match(lastText(model.requests.at(-1)), /^s\d+\/\d+\.txt$/m);
    report("A chat with one Glob of 1,000 files, with no rules", none, "CPU s");
    report("The same, with 100 Read rules", some, "CPU s");
    report("The same, with 1,000", more, "CPU s");
    report("1,000 rules, against none", more / none, "x", { most: 2 });
  });
}
