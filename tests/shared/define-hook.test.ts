import { join } from "node:path";
import { expect, test } from "vitest";
import { defineHook, HookManager } from "../../index.ts";
import { createWorld } from "../support/setup.ts";
import { ROOT } from "../support/world.ts";

test("a defined hook runs at its point", async () => {
  const shout = defineHook("pre_query", {
    name: "shout",
    run: ({ message }) => ({ modifiedMessage: message.toUpperCase() }),
  });
  const hooks = new HookManager([
    shout,
    defineHook("pre_tool", ({ toolName }) => ({ blockAction: toolName === "Bash" })),
  ]);
  expect(await hooks.run("pre_query", { message: "hi" })).toMatchObject({ message: "HI", blocked: false });
  expect(await hooks.run("pre_tool", { toolName: "Bash", toolArgs: {} })).toMatchObject({ blocked: true });
});

test("the published types refuse what a point is not given, and what has no effect there", async () => {
  const lines = [
    `import { defineHook, type Incident } from ${JSON.stringify(join(ROOT, "dist/library/index.js"))};`,
    'defineHook("pre_tool", { name: "fine", run: ({ toolName }) => ({ blockAction: toolName.startsWith("B") }) });',
    'defineHook("pre_tool", { name: "input", run: ({ message }) => ({ notice: message }) });',
    'defineHook("pre_tool", { name: "result", run: () => ({ notice: "", modifiedResult: "x" }) });',
    "export const incidents: Incident[] = [];",
  ];
  const world = createWorld({ files: { "hooks.mts": lines.join("\n") } });
  const { stdout } = await world.run(join(ROOT, "node_modules/.bin/tsc"), [
    "--strict",
    "--noEmit",
    "--module",
    "nodenext",
    "hooks.mts",
  ]);
  expect([...new Set(stdout.match(/(?<=^hooks\.mts\()\d+/gm))], stdout).toEqual(["3", "4"]);
});
