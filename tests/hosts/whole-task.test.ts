// One piece of work with all the parts together, on the packed tarball.
import { expect, test } from "vitest";
import { on } from "../support/bridge.ts";
import { CHROMIUM, launch, openUi } from "../support/browser.ts";
import { call, startFakeModel } from "../support/fake-model.ts";
import { connectClient } from "../support/host.ts";
import { repository } from "../support/repositories.ts";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";
import { drive, PROGRAMS } from "./programs.ts";

const { PACKED_SCRIPT, LAST_RELEASE_SCRIPT } = process.env;
const CONFIGS = {
  ".codex/config.toml": '# Mine\nmodel_reasoning_effort = "low"\n',
  ".gemini/settings.json": `${JSON.stringify(PROGRAMS.gemini.home[".gemini/settings.json"], null, 2)}\n`,
};
const skill = (name) => markdown({ name, description: `Does ${name.toUpperCase()}_WORK` }, "Do it.");

async function prepare(script) {
  const world = createWorld({
    project: {
      "rules/money.md": "Count in CENTS_ONLY.",
      "settings.json": {
        permissions: { deny: ["Read(.env)"] },
        hooks: { PreToolUse: on("grep -q deploy && { echo NO_DEPLOYS >&2; exit 2; }; exit 0", "Bash") },
      },
    },
    files: { ".env": "TOP_SECRET", "web/cart.js": "cart" },
    home: CONFIGS,
  });
  world.commitAll();
  world.script = script;
  await startFakeModel(world, ({ messages, tools }) =>
    messages.length === 1 && tools.some(({ name }) => name === "TaskCreate")
      ? call("TaskCreate", { subject: "Test the coupon" })
      : "Handed in.",
  );
  const kitbag = async (...args) => {
    const { code, stdout, stderr } = await world.kitbag(args);
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  };
  await kitbag(
    "add",
    repository(world, "kit", { "skills/pdf/SKILL.md": skill("pdf"), "skills/xls/SKILL.md": skill("xls") }).url,
    "--yes",
  );
  for (const host of ["codex", "gemini"]) await kitbag("install", host);
  await kitbag("trust");
  return { world, kitbag };
}

async function work({ world, kitbag }) {
  await kitbag("disable", "xls");
  await kitbag("history", "on");
  const memory = { name: "coupons", type: "project", content: "Coupons end on THE_THIRTIETH." };
  const inCodex = [
    PROGRAMS.codex.shell("cat ../.env"),
    PROGRAMS.codex.shell("echo deploy"),
    { namespace: "mcp__kitbag", name: "save_memory", input: memory },
  ];
  const codex = await drive(world, "codex", inCodex, {
    prompt: "Add coupons to the CART_PAGE",
    cwd: world.path("web"),
  });
  expect(["CENTS_ONLY", "PDF_WORK", "XLS_WORK"].filter((mark) => codex.requests[0].includes(mark))).toEqual([
    "CENTS_ONLY",
    "PDF_WORK",
  ]);
  expect(codex.requests.at(-1)).toMatch(/^(?!.*TOP_SECRET).*Read\(\.env\).*NO_DEPLOYS.*project_coupons/s);

  // The key is for Kitbag's agents, and Gemini CLI hands a server only the variables of its entry.
  const settings = world.read(world.home, ".gemini/settings.json");
  const edited = JSON.parse(settings);
  edited.mcpServers.kitbag.env = { ...edited.mcpServers.kitbag.env, ANTHROPIC_BASE_URL: world.env.ANTHROPIC_BASE_URL };
  world.write({ ".gemini/settings.json": edited }, world.home);
  const spawn = (name) => ({
    name: "mcp_kitbag_spawn_agent",
    input: { agent_name: "general-purpose", task: "Test it", team: "shop", name },
  });
  const inGemini = [spawn("ann"), spawn("bob"), { name: "mcp_kitbag_manage_agents", input: { action: "list" } }];
  const gemini = await drive(world, "gemini", inGemini, { prompt: "Go on with the coupons" });
  for (const mark of ["CART_PAGE", "THE_THIRTIETH", "CENTS_ONLY"]) expect(gemini.requests[0]).toContain(mark);
  expect(gemini.requests.at(-1)).toContain("#2 [pending] Test the coupon");
  world.write({ ".gemini/settings.json": settings }, world.home);

  if (CHROMIUM) await lookAtPage(world);
  await kitbag("uninstall", "--all");
  for (const [path, text] of Object.entries(CONFIGS)) expect(world.read(world.home, path)).toBe(text);
  expect(world.has(world.home, ".codex/hooks.json")).toBe(false);
}

async function lookAtPage(world) {
  const browser = await launch(world.home);
  world.cleanups.push(() => browser.close());
  const { page } = await openUi(browser, world);
  for (const [view, expected] of Object.entries({
    Library: /pdf/,
    Memory: /THE_THIRTIETH/,
    Agents: /Test it/,
    Hooks: /NO_DEPLOYS/,
  })) {
    await page.getByRole("tab", { name: view }).click();
    await expect.poll(() => page.locator("body").innerText(), { message: view }).toMatch(expected);
  }
  await page.getByRole("tab", { name: "Agents" }).click();
  await page
    .getByRole("button", { name: /Test it/ })
    .first()
    .click();
  await page.getByText("Test the coupon").first().waitFor();
  await page.getByRole("tab", { name: "Memory" }).click();
  await page.getByRole("button", { name: "History", exact: true }).click();
  await page.getByText("CART_PAGE").first().waitFor();
}

test("from an empty home", async () => {
  await work(await prepare(PACKED_SCRIPT));
});

test.runIf(LAST_RELEASE_SCRIPT)("after an upgrade from the last release", async () => {
  const { world, kitbag } = await prepare(LAST_RELEASE_SCRIPT);
  await kitbag("memory", "save", "user", "role", "I write OLD_GO.");
  const old = await connectClient(world);
  const { id } = (await old.call("spawn_agent", { agent_name: "Plan", task: "Plan" })).data;
  await old.client.close();
  world.script = PACKED_SCRIPT;
  for (const host of ["codex", "gemini"]) await kitbag("install", host);
  const host = await connectClient(world);
  expect((await host.call("manage_agents", { action: "send", ids: [id], message: "More" })).data.runs[0].status).toBe(
    "completed",
  );
  expect(await kitbag("context", "--host", "codex")).toContain("OLD_GO");
  await work({ world, kitbag });
});
