import { expect, test } from "vitest";
import { HookManager } from "../../index.ts";

const append = (name, more = {}) => ({
  name,
  point: "pre_query",
  run: async ({ message }) => ({ modifiedMessage: message + name }),
  ...more,
});

test("hooks run by priority, chain their edits and can stop the chain", async () => {
  const stop = { name: "stop", point: "pre_query", priority: 150, run: () => ({ stopChain: true }) };
  const hooks = new HookManager([
    append("b"),
    append("z", { priority: 200 }),
    stop,
    append("c"),
    append("a", { priority: 1 }),
  ]);
  expect(await hooks.run("pre_query", { message: "" })).toMatchObject({ message: "abc", blocked: false });
});

test("a hook that throws or hangs is counted, and the rest go on", async () => {
  const hooks = new HookManager([
    append("throws", { run: () => JSON.parse("{") }),
    append("hangs", { timeoutMs: 10, run: () => new Promise(() => {}) }),
    append("works"),
  ]);
  const { message, notices } = await hooks.run("pre_query", { message: "" });
  expect(message).toBe("works");
  expect(notices).toEqual([expect.stringContaining("throws failed"), expect.stringContaining("timed out")]);
  expect(hooks.stats().map(({ runs, failures }) => [runs, failures])).toEqual([
    [1, 1],
    [1, 1],
    [1, 0],
  ]);
});

test("a hook can be switched off and taken out", async () => {
  const hooks = new HookManager([append("a"), append("b"), append("c")]);
  hooks.setEnabled("a", false);
  expect([hooks.unregister("b"), hooks.unregister("b")]).toEqual([true, false]);
  expect((await hooks.run("pre_query", { message: "" })).message).toBe("c");
});

test("an unknown point is refused, with the known ones", () => {
  expect(() => new HookManager([append("a", { point: "before" })])).toThrow(/"before"\. Use one of pre_query/);
});
