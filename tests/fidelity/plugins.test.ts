import { expect, test } from "vitest";
import { bash, make } from "../support/calls.ts";
import { chat } from "../support/chat.ts";
import { call, lastText, toolNames } from "../support/fake-model.ts";
import { connect, createWorld, settingsHook, withModel } from "../support/setup.ts";
import { hookModule, markdown, PEER } from "../support/world.ts";

const peer = { command: process.execPath, args: [PEER] };
const plugin = (name, files, manifest = {}) =>
  Object.fromEntries(
    Object.entries({ ".claude-plugin/plugin.json": { name, ...manifest }, ...files }).map(([path, content]) => [
      `skills/${name}/${path}`,
      content,
    ]),
  );
const agent = (tools) => ({ "agents/a.md": markdown({ description: "d", tools }, "Help.") });

test("under any host, an agent gets the servers whose tools it names, if they are trusted and on", async () => {
  const options = {
    user: plugin("pl", {}, { mcpServers: { srv: peer } }),
    project: agent("Read, mcp__db__echo, mcp__off__echo, mcp__plugin_pl_srv__pid"),
    files: { ".mcp.json": { mcpServers: { db: peer, off: peer, unnamed: peer } } },
    prepare: (world) =>
      world.write({ ".claude.json": { projects: { [world.project]: { disabledMcpServers: ["off"] } } } }, world.home),
  };
  const tools = async (args) =>
    toolNames(
      (await make([["Read", { file_path: "x" }]], { ...options, args }, { agent_name: "a" })).model.requests[0],
    );
  expect(await tools(["--trust"])).toEqual(["Read", "mcp__plugin_pl_srv__pid", "mcp__db__echo"]);
  expect(await tools([])).toEqual(["Read", "mcp__plugin_pl_srv__pid"]);
});

test("what a plugin's command approves, its agents may do, for that turn", async () => {
  const user = plugin("pl", { "commands/go.md": markdown({ "allowed-tools": "Bash(touch:*)" }, "Go") });
  const round = (file) => [call("Agent", { prompt: "Touch" }), call(...bash(`touch ${file}`)), "Did.", "Done."];
  const { world } = await withModel([...round("one"), ...round("two")], { user });
  await chat(world, ["/pl:go", "Again", "n"]);
  expect([world.has("one"), world.has("two")]).toEqual([true, false]);
});

test("no host but the chat is believed about rules", async () => {
  const { host, world, model } = await make([bash("true")]);
  const _meta = {
    "kitbag/conversation": {
      id: "x",
      transcriptPath: "",
      envFolder: "/x",
      allow: [],
      deny: ["Agent"],
      folders: [],
      serverFiles: [],
    },
  };
  await host.client.callTool({ name: "spawn_agent", arguments: { prompt: "Hi" }, _meta });
  expect([model.requests.length, world.has("x")]).toEqual([3, false]);
});

test("an option never enters a shell line as code, and a secret one reaches no model", async () => {
  const userConfig = { team: { default: "$(touch ran)" }, key: { default: "SECRET", sensitive: true } };
  const files = {
    "commands/go.md": "${user_config.team} ${user_config.key} !`echo ${user_config.team}`",
    "hooks/hooks.json": settingsHook("SessionStart", 'echo "$CLAUDE_PLUGIN_OPTION_TEAM"'),
  };
  const { world, model } = await withModel(["Done."], { user: plugin("pl", files, { userConfig }) });
  await chat(world, ["/pl:go"]);
  expect(lastText(model.requests[0])).toBe("$(touch ran)\n$(touch ran) ${user_config.key} $(touch ran)");
  expect(world.has("ran")).toBe(false);
});

test("two plugins each run their own copy of a hook, and an untrusted project's runs none", async () => {
  const files = { "hooks/hooks.json": settingsHook("UserPromptSubmit", 'basename "$CLAUDE_PLUGIN_ROOT"') };
  const { world, model } = await withModel(["Done."], {
    user: { ...plugin("a", files), ...plugin("b", files) },
    project: plugin("c", files),
  });
  await chat(world, ["Hi"]);
  expect(lastText(model.requests[0])).toBe("Hi\na\nb");
});

test("a module's snake_case keys count, and an unknown key is reported", async () => {
  const hook = `{ name: "guard", point: "pre_tool", run: () => ({ block_action: true, block_reason: "no", extra_messages: ["For you"], blok: 1 }) }`;
  const { world, model } = await withModel([call("Write", { file_path: "x", content: "" }), "Done."], {
    files: hookModule(hook),
  });
  expect(await chat(world, ["Go"], ["--trust"])).toMatch(/For you\nThe hook guard returned the unknown key "blok"/);
  expect(lastText(model.requests[1])).toBe("A hook blocked Write: no");
});

test("a host that shows a form gets a field for each argument", async () => {
  const project = {
    "commands/mv.md": markdown({ arguments: ["from", "to"], "argument-hint": "<from> [here|there]" }, "[$from] [$to]"),
  };
  const host = await connect({ project, args: ["--host", "claude-desktop", "--project", "."] });
  expect((await host.prompts())[0].arguments).toEqual([
    { name: "from", description: "<from>", required: true },
    { name: "to", description: "[here|there]", required: false },
  ]);
  const text = async (given) =>
    (await host.client.getPrompt({ name: "mv", arguments: given })).messages[0].content.text;
  expect(await text({ from: `it's "a b"`, to: "c d" })).toBe(`[it's "a b"] [c d]`);
  expect([await text({ to: "c" }), await text({ args: '"a b" c' })]).toEqual(["[] [c]", "[a b] [c]"]);
  const { completion } = await host.client.complete({
    ref: { type: "ref/prompt", name: "mv" },
    argument: { name: "to", value: "th" },
  });
  expect(completion.values).toEqual(["there"]);
  expect((await (await connect({ project })).prompts())[0].arguments).toMatchObject([{ name: "args" }]);
});

test("check warns of a bare !command in mid-line, and not of other marks", async () => {
  const command = (body) => markdown({ description: "d" }, body);
  const world = createWorld({
    project: {
      "commands/a.md": command("Status: !git status"),
      "commands/b.md": command("Go!now, a != b, `x !y` ![i](u) red !important"),
    },
  });
  expect((await world.kitbag(["check"])).stdout.match(/\w\.md:\d+: .*bare/g)).toEqual([
    expect.stringMatching(/^a\.md/),
  ]);
});
