import { join } from "node:path";
import { expect, test } from "vitest";
import { CASES } from "../fidelity/cases.ts";
import { observe } from "../fidelity/observe.ts";

const CLAUDE = join(process.env.HOSTS_FOLDER, `node_modules/@anthropic-ai/claude-code-linux-${process.arch}/claude`);

async function claudeCode(world, args) {
  const env = { CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1" };
  const { code, stdout, stderr } = await world.run(CLAUDE, args, { env });
  expect(code, stdout + stderr).toBe(0);
}

// tests/fidelity holds Kitbag to this recording. `--update` makes it anew.
test("Claude Code does what was recorded of it", { timeout: 600_000 }, async () => {
  const seen = {};
  for (const [name, files] of Object.entries(CASES)) seen[name] = await observe(files, claudeCode);
  await expect(`${JSON.stringify(seen, null, 1)}\n`).toMatchFileSnapshot("../../fixtures/claude-code.json");
});
