import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { refuses, running, send } from "../support/bridge.ts";
import { repository } from "../support/repositories.ts";
import { connect, connectHost, createWorld, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

test("an entry goes off and on in a running host, for the person or for one project", async () => {
  const host = await connect({ user: { "skills/pdf/SKILL.md": "PDF", "commands/hi.md": "Hi" } });
  const { world } = host;
  const other = world.write({ ".claude/.keep": "" }, join(world.root, "other"));
  await world.kitbag(["disable", "--project", "pdf"]);
  await world.kitbag(["disable", "hi"]);
  await expect.poll(() => host.names()).toEqual([]);
  expect((await host.call("use_skill", { name: "pdf" })).isError).toBe(true);
  expect(await (await connectHost(world, { cwd: other })).names()).toEqual(["pdf"]);
  expect((await world.kitbag(["list"])).stdout).toMatch(/pdf +user +\(off\)/);
  await world.kitbag(["enable", "pdf"]);
  await expect.poll(() => host.names()).toEqual(["pdf"]);
  expect(world.read(world.home, ".claude/commands/hi.md")).toBe("Hi");
});

test("a hook and a library go off and on, and a name that means two things is refused", async () => {
  const world = createWorld({
    user: { "settings.json": settingsHook("PreToolUse", "sh ~/guard.sh"), "commands/kit.md": "Kit" },
    home: { "guard.sh": "exit 2" },
  });
  await world.kitbag(["add", repository(world, "kit", { "commands/hi.md": "Hi" }).url]);
  const state = async () => ({
    blocks: refuses(await send(world, "codex", running("ls"))),
    hasHi: (await world.kitbag(["render", "hi"])).code === 0,
  });
  expect((await world.kitbag(["disable", "kit"])).stderr).toContain("--kind library kit");
  await world.kitbag(["disable", "kit", "--kind", "library"]);
  await world.kitbag(["disable", "guard.sh"]);
  expect(await state()).toEqual({ blocks: false, hasHi: false });
  for (const name of ["kit", "guard.sh"]) await world.kitbag(["enable", name]);
  expect(await state()).toEqual({ blocks: true, hasHi: true });
});

test("what another tool has switched off stays off", async () => {
  const world = createWorld();
  const named = (name) => markdown({ name, description: "d" }, "x");
  const extension = (name) => ({
    [`.gemini/extensions/${name}/gemini-extension.json`]: { name },
    [`.gemini/extensions/${name}/commands/c.toml`]: 'prompt = "x"',
  });
  world.write(
    {
      ...extension("off"),
      ...extension("here"),
      ".gemini/extensions/extension-enablement.json": {
        off: { overrides: [`!${world.root}/*`] },
        here: { overrides: [`!${world.root}/*`, `${world.project}/*`] },
      },
      ".gemini/settings.json": { skills: { disabled: ["g"] } },
      ".gemini/skills/g/SKILL.md": named("g"),
      ".codex/config.toml": `[[skills.config]]\npath = "${world.home}/.agents/skills/c/SKILL.md"\nenabled = false\n`,
      ".agents/skills/c/SKILL.md": named("c"),
      ".agents/skills/on/SKILL.md": named("on"),
    },
    world.home,
  );
  expect(await (await connectHost(world)).names()).toEqual(["here:c", "on"]);
});

test("a link to a link reloads when the second is pointed elsewhere", async () => {
  const world = createWorld({
    home: { "v/one/a/SKILL.md": "A", "v/two/b/SKILL.md": "B", "links/now": { link: "../v/one" } },
    user: { skills: { link: "../links/now" } },
  });
  const host = await connectHost(world, { isProcess: true });
  expect(await host.names()).toEqual(["a"]);
  world.write({ next: { link: "../v/two" } }, world.home);
  await new Promise((done) => setTimeout(done, 1500));
  renameSync(join(world.home, "next"), join(world.home, "links/now"));
  await expect.poll(() => host.names()).toEqual(["b"]);
});
