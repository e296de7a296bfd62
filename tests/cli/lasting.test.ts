import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../shared/base/process/programs.ts";
import { denying, refuses, running } from "../support/bridge.ts";
import { bash } from "../support/calls.ts";
import { results } from "../support/fake-model.ts";
import { connectHost, createWorld, withModel } from "../support/setup.ts";
import { kitbagInTerminal } from "../support/terminal.ts";
import { ROOT } from "../support/world.ts";

/** A world whose Kitbag is a copy of the build, in this folder. */
function withKitbagIn(folder, files = {}) {
  const world = createWorld({ user: { ...denying("Bash(rm:*)"), "commands/fix.md": "Fix $ARGUMENTS" }, ...files });
  const dist = join(world.root, folder, "dist");
  cpSync(join(ROOT, "dist"), dist, { recursive: true, filter: (path) => !path.endsWith(".map") });
  world.script = join(dist, "kitbag.js");
  return { world, dist };
}

/** Does to a build what a new release does: parts get new names, and a text changes. */
function upgrade(dist) {
  const chunks = join(dist, "chunks");
  const renamed = (text) => text.replaceAll("get-prompt-", "get-prompt-new");
  for (const name of readdirSync(chunks)) {
    const text = readFileSync(join(chunks, name), "utf8");
    rmSync(join(chunks, name));
    writeFileSync(join(chunks, renamed(name)), renamed(text));
  }
  writeFileSync(join(dist, "builtin/commands/learn.md"), "UPGRADED");
}

const hooksOf = (world) => world.read(world.home, ".codex/hooks.json");
const startedByHost = (world) => connectHost(world, { command: [process.execPath, world.launcher, "serve"] });

describe("what install registers", () => {
  test("it guards and serves after npx's cache is gone, and its advice can be typed as printed", async () => {
    const { world, dist } = withKitbagIn("_npx/1a2b/node_modules/kitbag-mcp", { env: { PATH: process.env.PATH } });
    const { stdout } = await world.kitbag(["install", "codex"]);
    rmSync(dist, { recursive: true });
    const [{ command }] = JSON.parse(hooksOf(world)).hooks.PreToolUse[0].hooks;
    expect(
      refuses(JSON.parse((await world.run("sh", ["-c", command], { input: JSON.stringify(running("rm x")) })).stdout)),
    ).toBe(true);
    const [, advice] = /`([^`]* list)` names them/.exec(stdout);
    expect((await world.run("sh", ["-c", advice])).stdout).toContain("Fix $ARGUMENTS");
  });

  test("a running host outlives an upgrade, the next start has the new code, and Codex's line stays", async () => {
    const { world, dist } = withKitbagIn("checkout");
    await world.kitbag(["install", "codex"]);
    const [before, host, direct] = [
      hooksOf(world),
      await startedByHost(world),
      await connectHost(world, { isProcess: true }),
    ];
    upgrade(dist);
    expect(await (await startedByHost(world)).prompt("learn")).toBe("UPGRADED");
    expect(await host.prompt("fix", "it")).toBe("Fix it");
    await expect(direct.prompt("fix", "it")).rejects.toThrow("Restart this host.");
    renameSync(join(world.root, "checkout"), join(world.root, "moved"));
    world.script = join(world.root, "moved/dist/kitbag.js");
    await world.kitbag(["install", "codex"]);
    expect(hooksOf(world)).toBe(before);
  });

  test("a line of version 0.1 that Codex has approved is kept while it works", async () => {
    const world = createWorld();
    await world.kitbag(["install", "codex"]);
    const earlier = hooksOf(world).replaceAll(world.launcher, world.script);
    world.write({ ".codex/hooks.json": earlier }, world.home);
    await world.kitbag(["install", "codex"]);
    expect(hooksOf(world)).toBe(earlier);
  });

  test.runIf(findProgram("bwrap", process.env))("the copy has ripgrep and the sandbox", async () => {
    const calls = [["Grep", { pattern: "(?P<word>needle)" }], bash("touch made")];
    const { world, model } = await withModel([{ calls }, "Done."], {
      files: { "a.txt": "needle" },
      user: { "settings.json": { sandbox: { enabled: true } } },
    });
    await world.kitbag(["install", "zed", "--trust"]);
    await (await startedByHost(world)).call("spawn_agent", { agent_name: "general-purpose", task: "Go" });
    expect({ found: results(model.requests[1])[0].text, isMade: world.has("made") }).toEqual({
      found: expect.stringContaining("a.txt"),
      isMade: true,
    });
  });
});

describe("Claude Desktop's project", () => {
  const projectOf = (world) => {
    const { args } = JSON.parse(world.read(world.home, ".config/Claude/claude_desktop_config.json")).mcpServers.kitbag;
    return args.includes("--project") ? args.at(-1) : "none";
  };

  test.runIf(process.platform === "linux")("it is never Kitbag's own folder", async () => {
    const world = createWorld();
    const { stdout } = await world.kitbag(["install", "claude-desktop"], { cwd: ROOT });
    expect({ project: projectOf(world), asksForTrust: stdout.includes("kitbag trust") }).toEqual({
      project: "none",
      asksForTrust: false,
    });
  });

  test.runIf(process.platform === "linux")("on a terminal it is asked for, until the answer is a folder", async () => {
    const world = createWorld();
    const { press, ended } = kitbagInTerminal(world, ["install", "claude-desktop"], { cwd: ROOT, columns: 200 });
    await press("", "Type a folder, or none. [none]");
    await press("nowhere\r", "There is no folder nowhere.");
    await press(`'${world.project}'\r`, "To try it");
    expect([(await ended).code, projectOf(world)]).toEqual([0, world.project]);
  });
});
