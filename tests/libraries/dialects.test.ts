import { expect, test, vi } from "vitest";
import { bash, make } from "../support/calls.ts";
import { connect, connectHost, connectWithModel, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const TRUST = ["--trust"];
const allow = (...rules) => ({ "settings.json": { permissions: { allow: rules } } });

test("each tool's commands expand in its own syntax and in no other's", async () => {
  const others = "$PATH @{a.txt} !{echo no} {{args}}";
  const host = await connect({
    args: TRUST,
    project: allow("Bash(echo:*)", "Bash(false)"),
    files: {
      "a.txt": "Inside",
      ".github/prompts/deep/two.prompt.md": "${input:from:a hint} to ${input:to-x} ${file} $1",
      ".github/prompts/one.prompt.md":
        "````prompt\n---\nname: only\n---\n${input:x} in ${workspaceFolderBasename}\n````",
      ".cursor/commands/plain.md": `!\`echo no\` ${others}`,
      ".gemini/commands/git/fix.toml":
        'description = "Fix"\nprompt = """\n{{args}} $1 !{echo {{args}} {b}} @{a.txt}\n"""',
      ".gemini/commands/fails.toml": 'prompt = "Before !{false} after"',
      ".gemini/commands/material.md": "Not a command",
      ".opencode/command/oc.md": "$1 then $2 !`echo yes`",
      ".windsurf/workflows/flow.md": markdown({ description: "Flow" }, "Go"),
      "opencode.json": { command: { inline: { template: "All: $ARGUMENTS" } } },
    },
    home: { ".codex/prompts/pr.md": "$FILE $TITLE $UNSET $$" },
  });
  expect(await host.names()).toEqual(["fails", "flow", "git:fix", "inline", "oc", "only", "plain", "pr", "two"]);
  expect(await host.prompt("two", 'from="a b"')).toBe("a b to ${input:to-x} ${file} $1");
  expect(await host.prompt("only", "all of it")).toBe("all of it in my project");
  expect(await host.prompt("plain")).toBe(`!\`echo no\` ${others}`);
  expect(await host.prompt("git:fix", "x; echo y")).toMatch(/^x; echo y \$1 x; echo y \{b\}[\s\S]*Inside/);
  expect(await host.prompt("fails")).toMatch(/^Before [\s\S]*1[\s\S]* after/);
  expect(await host.prompt("oc", "a b c")).toBe("a then b c yes");
  expect(await host.prompt("flow", "typed")).toMatch(/^Go\s[\s\S]*typed/);
  expect(await host.prompt("inline", "z")).toBe("All: z");
  expect(await host.prompt("pr", 'FILE=a.ts TITLE="two words"')).toBe("a.ts two words $UNSET $$");
});

test("an agent gets no tool that its own file did not give it, and no other vendor's model", async () => {
  const agents = {
    "C# Expert": [
      ".github/agents/sharp.agent.md",
      markdown({ name: "C# Expert", model: "GPT-4.1", tools: ["search"] }, "x"),
    ],
    last: [".github/agents/last.md", markdown({ tools: ["read", "runCommands/terminalLastCommand", "odd"] }, "x")],
    cursor: [".cursor/agents/cursor.md", markdown({ readonly: true, model: "fast" }, "x")],
    gemini: [".gemini/agents/gemini.md", markdown({ tools: ["read_file", "replace"] }, "x")],
    codex: [".codex/agents/codex.toml", 'sandbox_mode = "read-only"\ndeveloper_instructions = "x"'],
    closed: [".opencode/agent/closed.md", markdown({ permission: { "*": "deny", read: "allow" } }, "x")],
    open: [".opencode/agents/open.md", markdown({ tools: { write: false }, permission: { bash: "deny" } }, "x")],
  };
  const names = Object.keys(agents);
  const { spawn, model } = await connectWithModel(
    [...names, "sharp"].map(() => "Done."),
    { args: TRUST, files: Object.fromEntries(Object.values(agents)) },
  );
  for (const agent_name of [...names, "sharp"]) expect((await spawn({ agent_name })).data.status).toBe("completed");
  const main = /^(?:Read|Grep|Glob|Write|Edit|Bash)$/;
  const offered = model.requests.map(({ tools }) => tools.flatMap(({ name }) => name.match(main) ?? []).sort());
  const reading = ["Glob", "Grep", "Read"];
  expect(offered).toEqual([reading, ["Read"], reading, ["Edit", "Read"], reading, ["Read"], reading, reading]);
  expect(model.requests.filter((request) => !request.model.startsWith("claude"))).toEqual([]);
});

test("OpenCode's patterns limit and never approve, and these folders need a person", async () => {
  const permission = { bash: { "*": "deny", "touch *": "allow", "echo *": "allow", "echo no*": "deny" } };
  const files = { ".opencode/agent/a.md": markdown({ permission }, "x") };
  const written = [".github/prompts/a.prompt.md", ".gemini/commands/a.toml", "opencode.json", ".kitbag/lock.json"];
  const { failed, world } = await make(
    [
      ...["echo yes", "echo no", "ls", "touch /tmp/kitbag-never"].map((line) => bash(line)),
      ...[...written, "plain.md"].map((file_path) => ["Write", { file_path, content: "{}" }]),
    ],
    { files, args: [...TRUST, "--permission-mode", "acceptEdits"] },
    { agent_name: "a" },
  );
  expect(failed.map(Boolean)).toEqual([false, true, true, true, true, true, true, true, false]);
  expect(written.filter((path) => world.has(path))).toEqual([]);
});

test("a rule is always on, comes with a matching file, or waits to be asked for, as in its own tool", async () => {
  const files = {
    "src/a.vue": "x",
    ".cursorrules": "ALWAYS1",
    "GEMINI.md": "ALWAYS2",
    ".github/copilot-instructions.md": "ALWAYS3",
    ".cursor/rules/on.mdc": "---\nglobs: *.py\nalwaysApply: true\n---\nALWAYS4",
    ".windsurf/rules/on.md": markdown({ trigger: "always_on" }, "ALWAYS5"),
    ".cursor/rules/vue.mdc": "---\nglobs: *.{vue,x}, docs/**\n---\nMATCHED1",
    ".github/instructions/vue.instructions.md": markdown({ applyTo: "'**/*.vue'" }, "MATCHED2"),
    ".cursor/rules/ask.mdc": "---\ndescription: On request\nglobs:\n---\nASKED1",
    ".github/instructions/maybe.instructions.md": "ASKED2",
    ".windsurf/rules/manual.md": markdown({ trigger: "manual", globs: "*.vue" }, "ASKED3"),
  };
  const { model, host } = await make([["Read", { file_path: "src/a.vue" }]], { files });
  const marks = (request) =>
    JSON.stringify(request)
      .match(/(?:ALWAYS|MATCHED|ASKED)\d/g)
      .sort()
      .join(" ");
  expect(marks(model.requests[0])).toBe("ALWAYS1 ALWAYS2 ALWAYS3 ALWAYS4 ALWAYS5");
  expect(marks(model.requests[1])).toBe("ALWAYS1 ALWAYS2 ALWAYS3 ALWAYS4 ALWAYS5 MATCHED1 MATCHED2");
  expect(await host.resource("rule://ask")).toContain("ASKED1");
});

test("one command in several folders is offered once, and takes no name that another file answers to", async () => {
  const host = await connect({
    project: { "commands/plan.md": "Claude", "commands/git/commit.md": "Nested" },
    user: { "commands/mine.md": "Mine" },
    files: {
      ".cursor/commands/plan.md": "Cursor",
      ".github/prompts/plan.prompt.md": "Copilot",
      ".cursor/commands/mine.md": "Other",
      ".cursor/commands/commit.md": "Other",
      ".cursor/commands/recall.md": "Other",
    },
  });
  expect((await host.names()).filter((name) => name.includes("plan"))).toEqual(["plan"]);
  const texts = ["plan", "cursor:plan", "mine", "commit"].map((name) => host.prompt(name));
  expect(await Promise.all(texts)).toEqual(["Claude", "Cursor", "Mine", "Nested"]);
  expect(await host.prompt("recall", "x")).not.toContain("Other");
  expect((await host.world.kitbag(["list"])).stdout).toMatch(/copilot:plan .*\(shadowed\)/);
});

test("the files load from a source, bare or not, reload, and have diagnostics with their line", async () => {
  const world = createWorld({
    files: { "kit/prompts/bare.prompt.md": "Bare", "kit/.gemini/commands/g.toml": 'prompt = "G"' },
  });
  const host = await connectHost(world, { args: ["--source", "kit"] });
  expect(await host.names()).toEqual(["bare", "g"]);
  world.write({ ".cursor/commands/new.md": "New", ".gemini/commands/bad.toml": 'description = "x"\nprompt = "open' });
  world.write({ ".codex/prompts/home.md": "Home" }, world.home);
  await vi.waitFor(async () => expect(await host.names()).toEqual(["bare", "g", "home", "new"]));
  expect(await world.kitbag(["check"])).toMatchObject({ code: 1, stdout: expect.stringContaining("bad.toml:2: ") });
});

test("what a host lists by itself is left out of the tool text, and is still reached by name", async () => {
  const skill = (name) => markdown({ description: `About ${name}` }, `Text of ${name}`);
  const host = await connect({
    args: ["--host", "cursor", "--source", "kit"],
    files: {
      ".cursor/skills/own/SKILL.md": skill("own"),
      ".claude/skills/shared/SKILL.md": skill("shared"),
      ".gemini/skills/foreign/SKILL.md": skill("foreign"),
      "kit/.cursor/skills/sourced/SKILL.md": skill("sourced"),
    },
  });
  expect(
    JSON.stringify(await host.client.listTools())
      .match(/(?<=About )\w+/g)
      .sort(),
  ).toEqual(["foreign", "sourced"]);
  expect((await host.call("use_skill", { name: "own" })).text).toContain("Text of own");
});
