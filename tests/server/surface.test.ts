import { createHash } from "node:crypto";
import { join } from "node:path";
import { skillEntry } from "@modelcontextprotocol/server/ext/skills";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { ERAS } from "../support/host.ts";
import { connect, createWorld } from "../support/setup.ts";
import { KITBAG, markdown, ROOT } from "../support/world.ts";

const PNG = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 1, 2, 0xff]);
const LIBRARY = {
  "commands/deploy.md": markdown(
    { description: "Ship it", "argument-hint": "<dev|prod> [--force]" },
    "Deploy $ARGUMENTS",
  ),
  "commands/private.md": markdown({ description: "Secret ritual", "disable-model-invocation": true }, "mine"),
  "skills/quiet/SKILL.md": markdown({ description: "Background", "user-invocable": false }, "quiet"),
  "skills/pdf/SKILL.md":
    "---\nname: PDF Tools\ndescription: Use when: filling forms\nallowed-tools: [Read, Grep]\nmetadata:\n  version: 2\nhooks:\n  Stop:\n    - hooks: [{command: 'true'}]\n---\nFill it.",
  "skills/pdf/refs/a b.md": "\ufeffGuide\r\n",
  "skills/pdf/logo.png": PNG,
  "agents/helper.md": markdown({ description: "Helps out" }, "You help."),
  "rules/style.md": "Be brief. @../more.md `@../code.md`",
  "more.md": "MORE",
  "code.md": "CODE",
};
const request = (host, method, params = {}) => host.client.request({ method, params }, z.looseObject({}));

describe.each(ERAS)("the MCP surface (%s)", (era) => {
  test("prompts have one argument, described by the hint, and leave out model-only skills", async () => {
    const host = await connect({ era, project: LIBRARY });
    const prompts = await host.prompts();
    expect(prompts.map(({ name }) => name)).toEqual(["PDF-Tools", "deploy", "private"]);
    expect(prompts[1]).toEqual({
      name: "deploy",
      description: "Ship it",
      arguments: [{ name: "args", description: "<dev|prod> [--force]", required: true }],
    });
    expect(prompts[2].arguments).toEqual([{ name: "args", required: false }]);
    await expect(host.prompt("quiet")).rejects.toThrow("Only the model");
  });

  test("resources show a skill once, and serve its files, agents and rules", async () => {
    const host = await connect({ era, project: LIBRARY });
    const uris = (await host.client.listResources()).resources.map(({ uri }) => uri);
    expect(uris.filter((uri) => uri.startsWith("skill:"))).toEqual([
      "skill://pdf-tools/SKILL.md",
      "skill://quiet/SKILL.md",
    ]);
    for (const uri of uris) expect(await host.resource(uri)).toBeTruthy();
    expect((await host.client.readResource({ uri: "skill://pdf-tools/logo.png" })).contents[0]).toMatchObject({
      mimeType: "image/png",
      blob: PNG.toString("base64"),
    });
    expect(await host.resource("agent://helper")).toBe(LIBRARY["agents/helper.md"]);
    expect(await host.resource("rule://style")).toMatch(
      /^Be brief[^\n]*\n\n<file path=".claude\/more.md">\nMORE\n<\/file>$/,
    );
    const { resourceTemplates } = await host.client.listResourceTemplates();
    expect(resourceTemplates.map(({ uriTemplate }) => uriTemplate.split(":")[0])).toEqual([
      "skill",
      "memory",
      "agent",
      "rule",
    ]);
  });

  test("the Skills extension gives what the SDK computes from the bytes served", async () => {
    const host = await connect({ era, project: LIBRARY });
    const skills = (await request(host, "skills/list")).skills.filter(({ uri }) => uri.includes("pdf"));
    const files = {};
    for (const { uri, digest } of skills[0].resources) {
      const [{ text, blob }] = (await host.client.readResource({ uri })).contents;
      const bytes = blob ? Buffer.from(blob, "base64") : Buffer.from(text);
      expect(digest).toBe(`sha256:${createHash("sha256").update(bytes).digest("hex")}`);
      files[decodeURIComponent(uri.replace("skill://pdf-tools/", ""))] = bytes;
    }
    const official = await skillEntry("pdf-tools", files);
    expect(skills[0].frontmatter).toEqual(official.frontmatter);
    expect(skills[0].resources).toEqual(expect.arrayContaining(official.resources));
    expect((await request(host, "skills/get", { uri: skills[0].uri })).skill).toEqual(skills[0]);
    const { resources } = await request(host, "resources/directory/read", { uri: "skill://pdf-tools" });
    expect(resources.map(({ name, mimeType }) => `${name} ${mimeType}`)).toEqual([
      "SKILL.md text/markdown",
      "logo.png image/png",
      "refs inode/directory",
    ]);
  });
});

test("no URI or file name leads out of a skill", async () => {
  const host = await connect({
    user: {
      "skills/a/SKILL.md": "a",
      "skills/a/out.txt": { link: "../../../secret" },
      "skills/a/key.pem": "SECRET",
      x: "SECRET",
      "settings.json": { permissions: { deny: ["Read(//**/*.pem)"] } },
    },
    home: { secret: "SECRET" },
  });
  for (const file of [
    "../../x",
    "%2e%2e/%2e%2e/x",
    "..%2f..%2fx",
    join(host.world.home, "secret"),
    "out.txt",
    "key.pem",
  ]) {
    await expect(host.resource(`skill://a/${file}`)).rejects.toThrow();
    expect(await host.call("use_skill", { name: "a", file })).toMatchObject({
      isError: true,
      text: expect.not.stringContaining("SECRET"),
    });
  }
});

test("use_skill expands, reads files and refuses what only the user may invoke", async () => {
  const host = await connect({ project: LIBRARY });
  expect((await host.call("use_skill", { name: "/deploy", args: "prod" })).text).toBe("Deploy prod");
  expect((await host.call("use_skill", { name: "quiet" })).text).toBe("quiet");
  expect((await host.call("use_skill", { name: "pdf" })).text).toMatch(
    /^Fill it\.\n\nThis skill's other files are in .*: logo.png, refs\/a b.md/,
  );
  expect((await host.call("use_skill", { name: "pdf", file: "refs/a b.md" })).text).toBe("Guide\n");
  expect(await host.call("use_skill", { name: "private" })).toMatchObject({
    isError: true,
    text: expect.stringContaining("Only the user"),
  });
  expect(await host.call("use_skill", { name: 3 })).toMatchObject({
    isError: true,
    text: expect.stringContaining("name:"),
  });
});

test("what only the user may invoke is hidden from descriptions and search", async () => {
  const host = await connect({ project: LIBRARY });
  const tools = JSON.stringify(await host.client.listTools());
  expect(tools).toContain("- deploy <dev|prod> [--force]: Ship it");
  expect(tools).toContain("- helper: Helps out");
  expect(tools).not.toContain("ritual");
  expect((await host.call("search_library", { query: "ritual" })).data).toEqual({ entries: [] });
  expect((await host.call("search_library", { query: "fill a form" })).data).toEqual({
    entries: [{ kind: "skill", name: "PDF-Tools", description: "Use when: filling forms" }],
  });
  expect((await host.call("search_library", { kind: "agent", limit: 1 })).text).toContain("Showing 1 of 5");
});

test("the tools are a fixed set, within their budget whatever the library's size", async () => {
  const size = async (host) =>
    JSON.stringify((await host.client.listTools()).tools).length + host.client.getInstructions().length;
  const empty = await connect();
  const { tools } = await empty.client.listTools();
  expect(tools.map(({ name }) => name)).toEqual([
    "search_library",
    "use_skill",
    "search_memory",
    "save_memory",
    "delete_memory",
    "spawn_agent",
    "manage_agents",
    "save_entry",
  ]);
  expect(await size(empty)).toBeLessThanOrEqual(5800);
  const many = Array.from({ length: 400 }, (_, n) => [
    [`commands/c${n}.md`, `"Quoted" ${"words ".repeat(60)}`],
    [`agents/a${n}.md`, "long ".repeat(60)],
  ]);
  const full = await connect({ project: Object.fromEntries(many.flat()) });
  expect((await size(full)) - (await size(empty))).toBeLessThan(15_000);
  expect((await full.client.listTools()).tools[1].description).toMatch(
    /\d+ of 402\. Find the rest with search_library/,
  );
  expect(await full.prompts()).toHaveLength(400);
});

test("completion offers the hint's choices, project paths and template values", async () => {
  const { client } = await connect({ project: LIBRARY, files: { "src/app.ts": "", "../sibling": "" } });
  const complete = async (ref, name, value, known) =>
    (await client.complete({ ref, argument: { name, value }, context: { arguments: known } })).completion.values;
  const deploy = { type: "ref/prompt", name: "deploy" };
  expect(await complete(deploy, "args", "")).toEqual(["dev", "prod", "--force", "src/"]);
  expect(await complete(deploy, "args", "dev src/a")).toEqual(["dev src/app.ts"]);
  expect(await complete(deploy, "args", "../s")).toEqual([]);
  expect(
    await complete({ type: "ref/resource", uri: "skill://{name}/{+file}" }, "file", "r", { name: "pdf-tools" }),
  ).toEqual(["refs/a b.md"]);
});

test("--page-size turns paging on", async () => {
  const { client } = await connect({ args: ["--page-size", "4"], project: LIBRARY });
  const first = await client.listPrompts();
  const second = await client.listPrompts({ cursor: first.nextCursor });
  expect([first.prompts.length, second.prompts.length, second.nextCursor]).toEqual([4, 3, undefined]);
  await expect(client.listPrompts({ cursor: "junk" })).rejects.toThrow("cursor");
});

test("--host gives each host a shape in which the whole line arrives", async () => {
  const shapeFor = async (name) => {
    const host = await connect({
      args: ["--host", name, "--source", "."],
      files: { "commands/fix.md": "Fix $ARGUMENTS" },
    });
    return { host, shape: (await host.prompts())[0].arguments };
  };
  expect((await shapeFor("gemini")).shape).toEqual([{ name: "args", required: true }]);
  expect((await shapeFor("zed")).shape).toHaveLength(1);
  const { host, shape } = await shapeFor("claude-code");
  const words = Object.fromEntries("the login bug".split(" ").map((word, at) => [shape[at].name, word]));
  expect((await host.client.getPrompt({ name: "fix", arguments: words })).messages[0].content.text).toBe(
    "Fix the login bug",
  );
});

test.each([
  [["--method", "prompts/list"], "deploy"],
  [["--method", "prompts/get", "--prompt-name", "deploy", "--prompt-args", "args=prod"], "Deploy prod"],
  [["--method", "tools/list", "--strict"], "spawn_agent"],
  [["--method", "skills/list", "--verify", "--protocol-era", "modern"], "skill://pdf-tools/SKILL.md"],
])("the official Inspector runs %j", async (args, expected) => {
  const world = createWorld({ project: LIBRARY });
  const { code, stdout, stderr } = await world.run(join(ROOT, "node_modules/.bin/mcp-inspector"), [
    "--cli",
    process.execPath,
    KITBAG,
    "serve",
    ...args,
  ]);
  expect(code, stderr).toBe(0);
  expect(stdout).toContain(expected);
});
