// A measurement and not a check of speed: it prints what the bridge adds to a turn of ten calls in real Codex.
import { expect, test } from "vitest";
import { inTurns, timed } from "../bench/measure.ts";
import { PROMPT, usualLibrary } from "../bench/usual.ts";
import { LAST_RELEASE } from "../support/last-release.mjs";
import { createWorld } from "../support/setup.ts";
import { KITBAG } from "../support/world.ts";
import { drive, PROGRAMS } from "./programs.ts";

test.runIf(process.env.LAST_RELEASE_SCRIPT)(
  "what the bridge adds to a turn in Codex",
  { timeout: 400_000 },
  async () => {
    const calls = Array.from({ length: 10 }, (_, at) => PROGRAMS.codex.shell(`echo ${at}; cat src/a.ts`));
    const turns = [];
    for (const [script, hasBridge] of [
      [KITBAG, false],
      [KITBAG, true],
      [process.env.LAST_RELEASE_SCRIPT, true],
    ]) {
      const world = createWorld({ ...usualLibrary(), files: { "src/a.ts": "text" } });
      world.commitAll();
      expect((await world.run(process.execPath, [script, "install", "codex"])).code).toBe(0);
      if (!hasBridge) world.write({ ".codex/hooks.json": {} }, world.home);
      turns.push(() =>
        timed(async () => expect((await drive(world, "codex", calls, { prompt: PROMPT })).requests).toHaveLength(11)),
      );
    }
    const [plain, now, released] = await inTurns(3, ...turns);
    const [added, before] = [now - plain, released - plain].map(Math.round);
    console.log(
      `The bridge adds ${added} ms to a turn, and ${LAST_RELEASE} ${before} ms: ${(added / before).toFixed(2)} of it (target: 0.5)`,
    );
  },
);
