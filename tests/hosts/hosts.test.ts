import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";
import { APIS, startModel } from "./model-apis.ts";
import { PROGRAMS, runHost } from "./programs.ts";

const TYPED = "fix the login bug";
const SEARCH = { query: "greyhound" };

/** The command and the memory lie where only Kitbag looks, so the host cannot have read them by itself. */
async function install(host) {
  const world = createWorld({
    home: {
      "library/commands/mend.md": "Mend [$ARGUMENTS] with care.",
      ".kitbag/memory/reference_pet.md": markdown({ type: "reference" }, "My greyhound is called Pip."),
      ...PROGRAMS[host].home,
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
  const more = ["--strict-mcp-config", "--mcp-config", ".mcp.json"];
  expectWhole(model, await runHost(world, "claude-code", `/mcp__kitbag__mend ${TYPED}`, model.url, more));
});

test("Gemini CLI gets a whole command and reads a memory", async () => {
  const world = await install("gemini");
  const model = await startModel(world, APIS.gemini, [{ name: "mcp_kitbag_search_memory", input: SEARCH }]);
  expectWhole(model, await runHost(world, "gemini", `/mend ${TYPED}`, model.url));
});

test("Codex gets a whole command through use_skill and reads a memory", async () => {
  const world = await install("codex");
  world.write({ ".codex/config.toml": `[projects."${world.project}"]\ntrust_level = "trusted"\n` }, world.home);
  const model = await startModel(world, APIS.responses, [
    { namespace: "mcp__kitbag", name: "use_skill", input: { name: "mend", args: TYPED } },
    { namespace: "mcp__kitbag", name: "search_memory", input: SEARCH },
  ]);
  expectWhole(model, await runHost(world, "codex", `/mend ${TYPED}`, model.url));
});
