import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { APIS, startModel } from "./model-apis.ts";

const TYPED = "fix the login bug";
const SEARCH = { query: "greyhound" };
const installed = (path) => join(process.env.HOSTS_FOLDER, "node_modules", path);

/** The command and the memory lie where only Kitbag looks, so the host cannot have read them by itself. */
async function install(host, home = {}) {
  const world = createWorld({
    home: {
      "library/commands/mend.md": "Mend [$ARGUMENTS] with care.",
      ".kitbag/memory/user_pet.md": "My greyhound is called Pip.",
      ...home,
    },
  });
  world.commitAll();
  expect(await world.kitbag(["install", host, "--project", ".", "--source", "~/library"])).toMatchObject({ code: 0 });
  return world;
}

function expectWhole({ requests }, { code, stdout, stderr }) {
  expect(code, stdout + stderr).toBe(0);
  expect(requests.at(-1), stdout + stderr).toContain(`Mend [${TYPED}] with care.`);
  expect(requests[0]).not.toContain("called Pip");
  expect(requests.at(-1)).toContain("My greyhound is called Pip.");
}

test("Claude Code gets a whole command and reads a memory", async () => {
  const world = await install("claude-code");
  const model = await startModel(world, APIS.anthropic, [{ name: "mcp__kitbag__search_memory", input: SEARCH }]);
  const env = {
    ANTHROPIC_API_KEY: "dummy-key",
    ANTHROPIC_BASE_URL: model.url,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
  };
  const args = [
    "-p",
    `/mcp__kitbag__mend ${TYPED}`,
    "--strict-mcp-config",
    "--mcp-config",
    ".mcp.json",
    "--allowedTools",
    "mcp__kitbag",
  ];
  expectWhole(
    model,
    await world.run(installed(`@anthropic-ai/claude-code-linux-${process.arch}/claude`), args, { env }),
  );
});

test("Gemini CLI gets a whole command and reads a memory", async () => {
  const security = { auth: { selectedType: "gemini-api-key" }, folderTrust: { enabled: false } };
  const world = await install("gemini", { ".gemini/settings.json": { security } });
  const model = await startModel(world, APIS.gemini, [{ name: "mcp_kitbag_search_memory", input: SEARCH }]);
  const env = { GEMINI_API_KEY: "dummy-key", GOOGLE_GEMINI_BASE_URL: model.url };
  const args = ["-m", "gemini-2.5-pro", "--yolo", "-p", `/mend ${TYPED}`];
  expectWhole(model, await world.run(installed(".bin/gemini"), args, { env }));
});

test("Codex gets a whole command through use_skill and reads a memory", async () => {
  const world = await install("codex");
  world.write({ ".codex/config.toml": `[projects."${world.project}"]\ntrust_level = "trusted"\n` }, world.home);
  const model = await startModel(world, APIS.responses, [
    { namespace: "mcp__kitbag", name: "use_skill", input: { name: "mend", args: TYPED } },
    { namespace: "mcp__kitbag", name: "search_memory", input: SEARCH },
  ]);
  const settings = [
    'model="fake"',
    'model_provider="fake"',
    `model_providers.fake={name="fake",base_url="${model.url}",env_key="FAKE_KEY"}`,
    'mcp_servers.kitbag.default_tools_approval_mode="approve"',
  ];
  const args = ["exec", ...settings.flatMap((setting) => ["-c", setting]), `/mend ${TYPED}`];
  expectWhole(model, await world.run(installed(".bin/codex"), args, { env: { FAKE_KEY: "dummy-key" } }));
});
