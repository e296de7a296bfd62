import { expect, test } from "vitest";
import { make } from "../support/calls.ts";
import { connect, settingsHook } from "../support/setup.ts";
import { hookModule, KITBAG, PEER } from "../support/world.ts";

const command = [process.execPath, KITBAG, "wrap", "--name", "peer", "--", process.execPath, PEER];
const echo = async (host) => (await host.call("echo", { message: "The secret" })).text;

test("a result is withheld when a hook that must filter it fails", async () => {
  const home = hookModule(
    '{ name: "f", point: "post_tool", blockOnFailure: true, run() { throw new Error("Oops"); } }',
  );
  const text = await echo(await connect({ command, home }));
  expect([text.includes("Withheld"), text.includes("The secret")]).toEqual([true, false]);
  const { texts } = await make([["Read", { file_path: "a.txt" }]], { home, files: { "a.txt": "The secret" } });
  expect(texts[0]).toContain("Withheld");
});

const GUARDS = [
  [
    ".kitbag/hooks/test.mjs",
    'export default { name: "g", point: "pre_tool", run: () => ({ blockAction: true }) };',
    "export default { name: 'g', point: 'pre_tool', run() {} };",
  ],
  [".claude/settings.json", JSON.stringify(settingsHook("PreToolUse", "exit 1", { onFailure: "block" })), "{}"],
];

test.each(GUARDS)("while %s is broken no call passes, and mending it is enough", async (path, guard, mended) => {
  const broken = guard.replace(/};?$/, "");
  const host = await connect({ command, home: { [path]: guard } });
  const { world } = host;
  expect(await echo(host)).not.toContain("The secret");
  world.write({ [path]: broken }, world.home);
  await expect.poll(async () => (await echo(host)) && host.stderr).toContain(path);
  expect(await echo(host)).not.toContain("The secret");
  expect(world.has("peer.log")).toBe(false);
  world.write({ [path]: mended }, world.home);
  await expect.poll(() => echo(host)).toBe("The secret");

  const fresh = await connect({ command, home: { [path]: broken } });
  expect(await echo(fresh)).toContain(path);
});
