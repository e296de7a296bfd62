import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { EDITS } from "../support/agents.ts";
import { refuses, running, send } from "../support/bridge.ts";
import { CHROMIUM, launch, openApp, openUi, SHOWS_APPS } from "../support/browser.ts";
import { call } from "../support/fake-model.ts";
import { repository } from "../support/repositories.ts";
import { connect, connectHost, connectWithModel, createWorld, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

let browser: Awaited<ReturnType<typeof launch>>;
const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
const open = (scope, name) => scope.getByRole("tab", { name }).click();
const shows = (scope, text) => scope.getByText(text).first().waitFor();
const skill = (name) => markdown({ name, description: `Does ${name}` }, "Do it.");

describe.runIf(CHROMIUM)("with no terminal", () => {
  beforeAll(async () => {
    const home = mkdtempSync(join(tmpdir(), "kitbag-browser-"));
    browser = await launch(home);
    return () => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  afterAll(() => browser.close());

  test("at 260 px, a person adds a library, switches a skill off, and approves a skill that a model proposed", async () => {
    const host = await connect({ capabilities: SHOWS_APPS, args: ["--host", "claude-desktop"] });
    const repo = repository(host.world, "kit", { "skills/pdf/SKILL.md": skill("pdf"), "commands/say.md": "!`make`" });
    const narrow = { viewport: { width: 260, height: 700 } };
    const { app, faults } = await openApp(browser, host, "show_kitbag", {}, narrow);
    await app.getByLabel("owner/repo").fill(repo.url);
    await press(app, "Add");
    await shows(app, "1 skill: pdf");
    await press(app, "Add it");
    await shows(app, "!`make`");
    await press(app, "Let it run");
    await expect.poll(() => host.names()).toEqual(["pdf", "say"]);

    for (const tab of ["Memory", "Agents", "Hooks", "Overview", "Library"]) {
      await open(app, tab);
      expect(await app.locator("html").evaluate((html) => html.scrollWidth - html.clientWidth), tab).toBe(0);
    }
    await app.getByRole("button", { name: /^pdf/ }).click();
    await press(app, "Switch off");
    await expect.poll(() => host.names()).toEqual(["say"]);

    const proposed = await openApp(
      browser,
      host,
      "save_entry",
      { kind: "skill", name: "tidy", content: skill("tidy") },
      narrow,
    );
    await shows(proposed.app, "+name: tidy");
    expect(await host.names()).toEqual(["say"]);
    await press(proposed.app, "Save");
    await proposed.result;
    expect({ prompts: await host.names(), faults }).toEqual({ prompts: ["say", "tidy"], faults: [] });

    await open(app, "Overview");
    await press(app, "Remove");
    await app.getByLabel("A question for you").getByRole("button", { name: "Remove" }).click();
    await expect.poll(() => host.names()).toEqual(["tidy"]);
  });

  test("in Claude Desktop a person changes the project and trusts it, and both outlast a restart", async () => {
    const args = ["--host", "claude-desktop"];
    const host = await connect({ capabilities: SHOWS_APPS, args, project: { "commands/a.md": "!`echo ran`" } });
    const { app } = await openApp(browser, host, "show_kitbag", {});
    await app.getByLabel("Another project").fill(host.world.project);
    await press(app, "Change");
    await press(app, "Trust…");
    await shows(app, "!`echo ran`");
    await press(app, "Trust it");
    await shows(app, "The project is trusted.");
    expect(await (await connectHost(host.world, { args })).prompt("a")).toBe("ran");
  });

  test("in a browser a person writes an entry, adds a memory and switches a hook, and a reload keeps the tab", async () => {
    const world = createWorld({ user: { "settings.json": settingsHook("PreToolUse", "exit 2") } });
    const { page } = await openUi(browser, world, { viewport: { width: 400, height: 700 } });
    await open(page, "Library");
    await press(page, "New");
    await page.getByLabel("Name", { exact: true }).fill("hello");
    await page.getByLabel("File").fill(markdown({ descripton: "Greets" }, "Hello"));
    await shows(page, "Did you mean description?");
    await page.getByLabel("File").fill(markdown({ description: "Greets" }, "Hello"));
    await press(page, "Save");
    await press(page, "Edit");
    await page.getByLabel("File").fill(markdown({ description: "Greets" }, "Hello again"));
    await press(page, "Save");
    await expect.poll(() => world.read(world.home, ".claude/commands/hello.md")).toContain("Hello again");

    await open(page, "Memory");
    await press(page, "New");
    await page.getByLabel("Text").fill("I prefer tabs");
    await press(page, "Save");
    await shows(page, "user/user_i_prefer_tabs.md");

    expect(refuses(await send(world, "codex", running("ls")))).toBe(true);
    await open(page, "Hooks");
    await page.reload();
    await press(page, "Latest blocks and failures");
    await shows(page, "Bash ls");
    await press(page, "← Back");
    await page.getByRole("button", { name: /^exit 2/ }).click();
    await press(page, "Switch off");
    await shows(page, "It is switched off.");
    expect(refuses(await send(world, "codex", running("ls")))).toBe(false);
  });

  test("a finished run shows its answer first, and then its diffs", async () => {
    const edit = call("Edit", { file_path: "a.txt", old_string: "one", new_string: "two" });
    const { host } = await connectWithModel([edit, "All changed."], {
      capabilities: SHOWS_APPS,
      args: EDITS,
      files: { "a.txt": "one\n" },
    });
    const { app } = await openApp(browser, host, "spawn_agent", { agent_name: "general-purpose", task: "Go" });
    await shows(app, "+two");
    expect(await app.locator("article").innerText()).toMatch(/All changed\..*a\.txt.*-one.*\+two.*Calls/s);
  });
});
