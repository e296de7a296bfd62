import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { hookEvent, refuses } from "../support/bridge.ts";
import { call, lastText, startFakeModel } from "../support/fake-model.ts";
import { BRIEFED, marksIn } from "../support/library.ts";
import { markdown, World } from "../support/world.ts";
import { until, VsCode } from "./vscode.ts";

const world = new World({
  files: BRIEFED.files,
  project: { ...BRIEFED.project, "rules/web/style.md": "NESTED_RULE" },
  home: BRIEFED.home,
  user: {
    "commands/greet.md": markdown({ description: "Greets", "argument-hint": '"[who]"' }, "GREET<$ARGUMENTS>"),
    "commands/status.md": markdown({ description: "Takes no arguments" }, "STATUS now."),
    "commands/deploy.md": markdown({ arguments: ["target", "note"] }, "DEPLOY<$target><$note>"),
    "settings.json": { permissions: { deny: ["Bash(rm:*)"], ask: ["Bash(touch asked)"] } },
  },
});
let editor: VsCode;

beforeAll(async () => {
  // An agent runs its task as a command.
  await startFakeModel(world, (body) =>
    body.messages.length === 1 ? call("Bash", { command: lastText(body) }) : "Done.",
  );
  await world.kitbag(["install", "vscode", "--trust"]);
  editor = await VsCode.start(world);
  await editor.open(world.project);
}, 300_000);
afterEach(({ task }) =>
  editor.page.screenshot({
    path: join(process.env.EDITORS_FOLDER, "screenshots", `${task.name.replace(/\W+/g, "-")}.png`),
  }),
);
afterAll(() => world.dispose());

const agentRuns = (task) => editor.call("spawn_agent", { agent_name: "general-purpose", task });
async function choose(decision) {
  await editor.form.getByText(decision, { exact: true }).first().click();
  // One click may already have submitted the form.
  await editor.form
    .getByRole("button", { name: "Submit" })
    .click({ timeout: 2000 })
    .catch(() => {});
}

test("the model gets the tools, and none of the page's", async () => {
  await expect.poll(() => editor.ask("tools")).toContain("mcp_kitbag_use_skill");
  expect((await editor.ask("tools")).filter((name) => name.includes("kitbag_page_"))).toEqual([]);
});

test("a command takes typed text, several fields, or nothing", async () => {
  expect(await editor.prompt("greet", 'the wide "wörld"')).toBe('GREET<the wide "wörld">');
  expect(await editor.prompt("deploy", "prod", "two words")).toBe("DEPLOY<prod><two words>");
  expect(await editor.prompt("status", "")).toBe("STATUS now.");
});

test("a new command appears, and its edit is served", async () => {
  world.write({ ".claude/commands/fresh.md": "ONE<$ARGUMENTS>" });
  expect(await editor.prompt("fresh", "x")).toBe("ONE<x>");
  world.write({ ".claude/commands/fresh.md": "TWO<$ARGUMENTS>" });
  expect(await editor.prompt("fresh", "x")).toBe("TWO<x>");
});

test("a skill loads, a memory is saved and found, and a cut list says so", async () => {
  const result = async (...request) => (await editor.call(...request))();
  expect(await result("use_skill", { name: "invoice" })).toContain("Bill them.");
  await result("save_memory", { name: "okapi", type: "reference", content: "Okapis are shy." });
  expect(await result("search_memory", { query: "okapis" })).toContain("Okapis are shy.");
  expect(await result("search_library", { limit: 1 })).toMatch(/Showing 1 of \d+/);
});

test("the page fits the chat's width, and hands it a command", async () => {
  await editor.call("show_kitbag", {});
  const app = await editor.appShowing("Library");
  expect(await app.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBeLessThanOrEqual(0);
  await app.getByRole("tab", { name: "Library" }).click();
  await app.getByRole("button", { name: /Takes no arguments/ }).click();
  await app.getByText("Send to the chat").click();
  await expect.poll(() => editor.typed()).toBe("STATUS now.");
});

test("an approval shows the exact command, in the form alone", async () => {
  await agentRuns("chmod u+r api/*.js tests/__init__.py");
  await expect
    .poll(async () => (await editor.form.innerText()).replace(/\s+/g, " "))
    .toContain("chmod u+r api/*.js tests/__init__.py");
  const inFrames = editor.page
    .frames()
    .slice(1)
    .map((frame) =>
      frame
        .getByRole("button", { name: "Allow once" })
        .count()
        .catch((error) => !/detached/.test(error.message)),
    );
  expect((await Promise.all(inFrames)).filter(Boolean)).toEqual([]);
});

test.each([
  ["refused", "No", false],
  ["asked", "Allow once", true],
])("touch %s runs only on a chosen yes", async (file, decision, runs) => {
  const ended = await agentRuns(`touch ${file}`);
  await choose(decision);
  await ended();
  expect(world.has(file)).toBe(runs);
});

test("the hook lines that VS Code found brief the model and hold a deny rule", async () => {
  const { hooks } = (await editor.ask("turns")).findLast((turn) => turn.hooks);
  // Copilot's extension is what runs these lines, so the test has to.
  const fire = async (event, fields) => {
    const input = JSON.stringify(hookEvent(event, { cwd: world.project, ...fields }));
    return JSON.parse((await world.run("sh", ["-c", hooks[event][0].command], { input })).stdout);
  };
  expect(marksIn((await fire("SessionStart", { source: "new" })).hookSpecificOutput)).toEqual([
    "CURSOR_RULE",
    "STANDING_WISH",
    "TERSE_STYLE",
  ]);
  expect(
    refuses(await fire("PreToolUse", { tool_name: "run_in_terminal", tool_input: { command: "rm -r src" } })),
  ).toBe(true);
});

test("resources open, also one with a colon in its name", async () => {
  expect(await editor.resource("invoice")).toContain("Bill them.");
  expect(await editor.resource("web:style")).toContain("NESTED_RULE");
});

test("another folder shows its own commands", async () => {
  const other = world.write({ ".claude/commands/second.md": "Second" }, join(world.root, "other"));
  await editor.open(other);
  const names = await until(async () => {
    const listed = await editor.suggestionsFor("/mcp.kitbag.s");
    return listed.includes("second") && listed;
  });
  expect(names).not.toContain("ship");
});
