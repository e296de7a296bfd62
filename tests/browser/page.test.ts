import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CHROMIUM, launch, openApp, openUi, SHOWS_APPS } from "../support/browser.ts";
import { call, results } from "../support/fake-model.ts";
import { connect, connectWithModel, createWorld, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

if (!CHROMIUM) console.warn("Skipped: the page's tests in a browser, because chromium is not on the PATH.");

const MARKUP = '<img src=x onerror="alert(1)"><script>alert(2)</script>';
const press = (place, name) => place.getByRole("button", { name }).click();
const shows = (place, text) => place.getByText(text).locator("visible=true").first().waitFor();
const note = (text) => ({ ".kitbag/memory/user_role.md": markdown({ name: "role", type: "user", own: "kept" }, text) });

describe.skipIf(!CHROMIUM)("in Chromium", () => {
  let browser: Browser;
  const home = CHROMIUM && mkdtempSync(join(tmpdir(), "kitbag-browser-"));
  beforeAll(async () => {
    browser = await launch(home);
  });
  afterAll(async () => {
    await browser.close();
    rmSync(home, { recursive: true, force: true });
  });

  test("the library is searched and previewed from the keyboard at 380 px, and its text stays text", async () => {
    const body = `${MARKUP}\n\n[a](javascript:alert(3)) ![b](http://127.0.0.1:9/b.png) <b>c</b> **bold**`;
    const world = createWorld({
      project: {
        "commands/review.md": markdown({ "allowed-tools": "Bash(touch:*)" }, "See $ARGUMENTS !`touch ran`"),
        "agents/odd.md": markdown({ name: JSON.stringify(`x${MARKUP}`), description: JSON.stringify(MARKUP) }, body),
        "commands/binary.md": Buffer.from([1, 0, 0, 0, 2, 0, 0]),
      },
      user: { "commands/review.md": "Mine" },
    });
    const viewport = { width: 380, height: 640 };
    const { page, faults, requests, ui } = await openUi(browser, world, { viewport, args: ["--trust"] });
    await page.getByRole("tab", { name: "Library" }).click();
    await shows(page, "Some files did not load");
    await page.getByLabel("Search the library").fill("revi");
    await expect.poll(() => page.locator(".row strong").allTextContents()).toEqual(["review", "user:review"]);
    await page.locator(".row").first().focus();
    for (const key of ["ArrowDown", "Enter"]) await page.keyboard.press(key);
    await shows(page, "Shadowed by .claude/commands/review.md");
    expect(await page.getByText("shadowed by").count()).toBe(1);
    for (const key of ["Tab", "Enter"]) await page.keyboard.press(key);
    await page.locator(".row:focus").waitFor();
    for (const key of ["ArrowUp", "Enter"]) await page.keyboard.press(key);
    await page.getByLabel("Arguments").fill("this");
    await page.keyboard.press("Enter");
    await shows(page, "See this !`touch ran`");
    expect(world.has("ran")).toBe(false);

    await press(page, "Back");
    await page.getByLabel("Search the library").fill("");
    await page.getByLabel("Filter by kind").selectOption("agent");
    await page.getByLabel("Filter by source").selectOption("project");
    await expect.poll(() => page.locator(".row").count()).toBe(1);
    await page.locator(".row").click();
    await shows(page.locator(".prose"), "[a](javascript:alert(3))");
    expect(await page.locator("#page :is(img, script, a, b)").count()).toBe(0);
    expect(await page.locator(".prose strong").textContent()).toBe("bold");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(380);
    expect([faults, requests.filter((url) => new URL(url).host !== new URL(ui.address).host)]).toEqual([[], []]);

    ui.child.kill();
    await shows(page, "Kitbag does not answer");
  });

  test("a memory is edited, deleted and brought back, and an edit to one that changed loses neither text", async () => {
    const world = createWorld({ home: note("First") });
    const stored = () => world.read(world.home, ".kitbag/memory/user_role.md");
    const { page } = await openUi(browser, world);
    await page.getByRole("tab", { name: "Memory" }).click();
    await press(page, "role");
    await press(page, "Edit");
    await page.getByRole("textbox", { name: "Text" }).fill("Mine");
    world.write(note("Theirs"), world.home);
    await press(page, "Save");
    await shows(page.getByRole("status"), /changed while you were editing.*Theirs/);
    expect([stored(), await page.locator("textarea").inputValue()]).toEqual([
      expect.stringContaining("Theirs"),
      "Mine",
    ]);

    await press(page, "Replace it with mine");
    await shows(page, "Saved role.");
    expect(stored()).toMatch(/own: kept[\s\S]*\nMine\n$/);
    await press(page, "Undo");
    await shows(page.locator(".prose"), "Theirs");
    await press(page, "Delete");
    await shows(page, "No memories yet");
    await press(page, "Undo");
    await page.getByRole("button", { name: "role" }).waitFor();
    expect(stored()).toContain("Theirs");
  });

  test("in a host, the person sees the diff and the command, and answers once, always and no", async () => {
    const edit = (from, to) => call("Edit", { file_path: "a.txt", old_string: from, new_string: to });
    const write = call("Write", { file_path: "b.txt", content: `${"filler\n".repeat(400)}the end` });
    const script = [
      write,
      edit("one", "two"),
      edit("two", "three"),
      call("Bash", { command: "touch no" }),
      `**Done** ${MARKUP}`,
    ];
    const { host, world, model } = await connectWithModel(script, {
      capabilities: SHOWS_APPS,
      files: { "a.txt": "one" },
    });
    const { app, result, faults } = await openApp(browser, host, "spawn_agent", {
      agent_name: "general-purpose",
      task: "Go",
    });
    await shows(app.locator(".added"), "+the end");
    expect(world.has("b.txt")).toBe(false);
    await press(app, "Allow once");
    await shows(app.locator(".removed"), "-one");
    await press(app, "Always");
    await shows(app.locator(".question pre"), "touch no");
    await press(app, "No");
    expect((await result).structuredContent.status).toBe("completed");
    await shows(app.locator(".prose"), MARKUP);
    expect([world.has("b.txt"), world.read("a.txt"), world.has("no"), faults]).toEqual([true, "three", false, []]);
    expect(results(model.requests[4])[0].text).toContain("The user declined");
    expect(await app.locator(".calls .tag").allTextContents()).toEqual(["done", "done", "done", "declined"]);
  });

  test("a run's view keeps its buttons when the host drops the structured result", async () => {
    const { host, world } = await connectWithModel([call("Bash", { command: "touch made" }), "Done."], {
      capabilities: SHOWS_APPS,
    });
    const input = { agent_name: "general-purpose", task: "Go", background: true };
    const { app, result } = await openApp(browser, host, "spawn_agent", input, { isTextOnly: true });
    await result;
    await press(app, "Allow once");
    await expect.poll(() => world.has("made")).toBe(true);
  });

  test("two agents that are given one task each have their own view, and their own question", async () => {
    const project = Object.fromEntries(
      ["one", "two"].map((name) => [`agents/${name}.md`, markdown({ name }, `I_${name}`)]),
    );
    const script = ({ system, messages }) =>
      messages.length > 1
        ? "Done."
        : call("Write", { file_path: JSON.stringify(system).match(/I_\w+/)[0], content: "x" });
    const { host, world } = await connectWithModel(script, { capabilities: SHOWS_APPS, project });
    const first = await openApp(browser, host, "spawn_agent", { agent_name: "one", task: "Go" });
    const second = await openApp(browser, host, "spawn_agent", { agent_name: "two", task: "Go" });
    await shows(second.app, "Write I_two?");
    await press(first.app, "Allow once");
    await press(second.app, "No");
    await Promise.all([first.result, second.result]);
    expect([world.has("I_one"), world.has("I_two")]).toEqual([true, false]);
  });

  test("a browser watches another server's run and its hooks, and only the host's page can stop it", async () => {
    const script = [call("Read", { file_path: "secret" }), call("Write", { file_path: "a", content: "x" })];
    const user = { "settings.json": settingsHook("PreToolUse", "echo Not that >&2; exit 2", { matcher: "Read" }) };
    const { host, world, spawn } = await connectWithModel(script, { capabilities: SHOWS_APPS, user });
    await spawn({ background: true });
    const { page } = await openUi(browser, world);
    await page.getByRole("tab", { name: "Agents" }).click();
    await press(page, "general-purpose");
    await shows(page, "waiting for your answer in the host");
    expect(await page.locator(".calls li").allTextContents()).toEqual(["Readsecretdenied", "Writeaopen"]);
    expect(await page.getByRole("button", { name: /Stop|Allow/ }).count()).toBe(0);
    await page.getByRole("tab", { name: "Agents" }).press("ArrowRight");
    await shows(page, /^echo Not that >&2; exit 2.*PreToolUse for Read · ~\/.claude\/settings.json$/);
    await shows(page, /Read secret.*blocked.*Not that/);

    const { app } = await openApp(browser, host, "show_kitbag", { view: "agents" });
    await press(app, "general-purpose");
    await press(app, "Stop");
    await shows(app, "It was stopped.");
    expect(world.has("a")).toBe(false);
  });

  test("in a host, the page follows its theme, and a command goes to the conversation", async () => {
    const project = { "commands/greet.md": "Greet $ARGUMENTS, as [docs](https://example.invalid/) say" };
    const host = await connect({ capabilities: SHOWS_APPS, era: "modern", project });
    const { app, page, told, requests } = await openApp(
      browser,
      host,
      "show_kitbag",
      { view: "library" },
      { theme: "dark" },
    );
    const paper = () => app.locator("html").evaluate((root) => getComputedStyle(root).backgroundColor);
    await press(app, "greet");
    expect(await paper()).toBe("rgb(29, 29, 31)");
    const variables = { "--color-background-primary": "rgb(250, 240, 230)" };
    await page.evaluate((context) => window.bridge.setHostContext(context), { theme: "light", styles: { variables } });
    await expect.poll(paper).toBe("rgb(250, 240, 230)");

    await shows(app, "not trusted");
    await app.getByLabel("Arguments").fill("all");
    await press(app, "Send to the chat");
    await shows(app, "The chat has it.");
    await app.getByRole("link").click();
    await expect
      .poll(() => told)
      .toMatchObject([
        { role: "user", content: [{ text: expect.stringMatching(/^Greet all,/) }] },
        { url: "https://example.invalid/" },
      ]);
    expect(requests).toEqual([]);
  });
});
