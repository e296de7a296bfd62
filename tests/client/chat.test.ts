import { describe, expect, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { chat, openChat } from "../support/chat.ts";
import { call, lastText, results, systemText, toolNames } from "../support/fake-model.ts";
import { createWorld, settingsHook, withModel } from "../support/setup.ts";
import { hookModule, markdown, PEER, ROOT } from "../support/world.ts";

describe("with no key", () => {
  test("the example library loads, and a command prints what it expands to", async () => {
    const shown = await chat(
      createWorld(),
      ["/plan add a login page", "/pln", "hello"],
      ["--project", `${ROOT}/fixtures/example`],
    );
    expect(shown).toMatch(/\/build \/explain \/fix \/plan \/review/);
    expect(shown).toContain("add a login page");
    expect(shown).toContain("Did you mean plan?");
    expect(shown).toContain("There is no API key. Set ANTHROPIC_API_KEY");
  });

  test("a new file is a command at once", async () => {
    const world = createWorld();
    const session = openChat(world);
    await session.say("/model", "Model:");
    world.write({ ".claude/commands/fresh.md": "Just written" });
    await expect.poll(() => session.say("/help", "Tab completes.")).toContain("/fresh");
    await session.say("/fresh", "Just written");
  });
});

describe("a turn", () => {
  test("has the rules, the style, recalled memories, attachments and every tool", async () => {
    const { world, model } = await withModel([call("Read", { file_path: "a.txt" }), "It says hello."], {
      files: { "CLAUDE.md": "Use tabs.", "a.txt": "hello" },
      project: { "output-styles/terse.md": "Be terse." },
      home: {
        ".kitbag/memory/user_pet.md": "My greyhound is Pip.",
        ".kitbag/memory/reference_car.md": "I drive a van.",
      },
    });
    const shown = await chat(world, ["Is the greyhound in @a.txt?"], ["--style", "terse"]);
    expect(shown).toContain("✓ Read a.txt\nIt says hello.");
    expect(systemText(model.requests[0])).toMatch(/Use tabs\..*Be terse\./s);
    expect(lastText(model.requests[0])).toMatch(/<file path="a.txt">\nhello.*My greyhound is Pip/s);
    expect(lastText(model.requests[0])).not.toContain("van");
    expect(toolNames(model.requests[0])).toEqual(
      expect.arrayContaining(["Bash", "use_skill", "spawn_agent", "save_memory"]),
    );
  });

  test("passes each hook point, and only the changed response is shown", async () => {
    const { world, model } = await withModel(
      [call("Read", { file_path: "a.txt" }), "The password is hunter2.", { status: 401 }],
      {
        files: { "b.txt": "bee" },
        home: hookModule(`[
        { name: "q", point: "pre_query", run: ({ message }) => ({ modifiedMessage: message + "!" }) },
        { name: "t", point: "pre_tool", run: () => ({ modifiedArgs: { file_path: "b.txt" } }) },
        { name: "p", point: "post_tool", run: ({ toolResult }) => ({ modifiedResult: toolResult.trim().toUpperCase() }) },
        { name: "r", point: "post_response", run: ({ response }) => ({ modifiedResponse: response.replace("hunter2", "hidden") }) },
        { name: "e", point: "on_error", run: ({ error }) => ({ notice: "Heard: " + error.message }) },
      ]`),
      },
    );
    const shown = await chat(world, ["Go", "rm -rf it", "/hooks"]);
    expect([lastText(model.requests[0]), lastText(model.requests[1])]).toEqual(["Go!", "1\tBEE"]);
    expect(shown).toContain("The password is hidden.");
    expect(shown).not.toContain("hunter2");
    expect(shown).toMatch(/builtin_safety_check: warning.*Heard: .*401/s);
    expect(shown).toMatch(/pre_query +enabled +2 runs .* q\n.*Total time/s);
  });

  test("that is cut off reads as one answer, and counts in /budget and /cost", async () => {
    const { world } = await withModel([
      { text: "Here:\n```js\nconst first = compute(1);\nconst sec", stop: "max_tokens", tokens: 600 },
      { text: "```js\nconst second = 2;\n```\nDone.", tokens: 50 },
    ]);
    const shown = await chat(world, ["Write it", "/budget", "/cost"]);
    expect(shown).toContain(
      "Here:\n```js\nconst first = compute(1);\nconst second = 2;\n```\nDone.\nContinuation 1/5\n",
    );
    expect(shown).toMatch(/Used this turn +650 tokens\nContinuations this turn +1 of 5/);
    expect(shown).toMatch(/Total +20 +650 +6 +4/);
  });

  test("keeps a command's model, tools and hooks to itself", async () => {
    const hooks = settingsHook("PreToolUse", "touch hooked").hooks;
    const { world, model } = await withModel(
      [{ ...call("Bash", { command: "touch made" }), thinking: "Hm" }, "Made.", "Hello."],
      {
        user: { "commands/make.md": markdown({ model: "haiku", "allowed-tools": "Bash(touch:*)", hooks }, "Make it") },
      },
    );
    await chat(world, ["/make", "Hi"]);
    expect([world.has("made"), world.has("hooked")]).toEqual([true, true]);
    expect([model.requests[0].model, toolNames(model.requests[0])]).toEqual(["claude-haiku-5-5", ["Bash"]]);
    expect(model.requests[2].model).toBe("claude-sonnet-5-5");
    expect(toolNames(model.requests[2])).toContain("Read");
  });

  test("asks before a write, and takes once, no and always", async () => {
    const write = (content) => call("Write", { file_path: "a.txt", content });
    const { world, model } = await withModel([write("1"), write("2"), write("3"), write("4"), "Done."]);
    const shown = await chat(world, ["Write", "o", "n", "a", "/permissions"]);
    expect(shown.match(/\[o\]nce, \[a\]lways or \[n\]o/g)).toHaveLength(3);
    expect(model.requests.slice(1).map((request) => results(request)[0].isError)).toEqual([false, true, false, false]);
    expect(shown).toContain("Allowed in this chat: Edit(./a.txt)");
  });

  test("passes no escape sequence on", async () => {
    const { world } = await withModel([
      call("Read", { file_path: "\x1b[2Jx" }),
      "Plain \x1b]0;title\x07and \x1b[31mred.",
    ]);
    const shown = await chat(world, ["Go"]);
    expect(shown).toContain("red.");
    expect(shown).not.toContain("\x1b");
  });

  test("stops at Ctrl-C, and the conversation stays valid", async () => {
    const { world, model } = await withModel([call("Bash", { command: "touch started; sleep 60" }), "Still here."]);
    const session = openChat(world, BYPASS);
    session.child.stdin.write("Sleep\n");
    await expect.poll(() => world.has("started")).toBe(true);
    session.child.kill("SIGINT");
    expect(await session.say("Hello?", "Still here.")).toContain("Stopped.");
    expect(model.requests).toHaveLength(2);
  });

  test.each([
    ['["user_b.md"]', ["Tea B"]],
    ["No idea.", ["Tea A", "Tea B"]],
  ])("with --memory-select takes the small model's choice, or else the search's (%s)", async (choice, recalled) => {
    const { world, model } = await withModel([choice, "Fine."], {
      home: { ".kitbag/memory/user_a.md": "Tea A", ".kitbag/memory/user_b.md": "Tea B" },
    });
    await chat(world, ["tea?"], ["--memory-select"]);
    expect(model.requests[0].model).toBe("claude-haiku-5-5");
    expect(
      lastText(model.requests[1])
        .match(/Tea \w/g)
        .sort(),
    ).toEqual(recalled);
  });
});

describe("agents and skills", () => {
  const isAgent = (request) => systemText(request).includes("subagent. Whoever");

  test("hooks and rules know them as Agent and Skill", async () => {
    const { world, model } = await withModel(
      [
        {
          calls: [
            ["spawn_agent", { agent_name: "Explore", task: "Look" }],
            ["use_skill", { name: "create" }],
          ],
        },
        "Fine.",
      ],
      {
        user: {
          "settings.json": {
            permissions: { deny: ["Agent(Explore)"] },
            ...settingsHook("PreToolUse", "echo No skills >&2; exit 2", { matcher: "Skill" }),
          },
        },
      },
    );
    await chat(world, ["Go"]);
    expect(results(model.requests[1]).map(({ text }) => text)).toEqual([
      expect.stringContaining("Agent(Explore)"),
      expect.stringContaining("No skills"),
    ]);
  });

  test("a background agent's result appears when it ends", async () => {
    const { world } = await withModel((request, index) => {
      if (isAgent(request)) return { text: "Found the bug.", delay: 500 };
      return index === 0
        ? call("spawn_agent", { agent_name: "Explore", task: "Look", background: true })
        : "It is on its way.";
    });
    expect(await chat(world, ["Go"])).toMatch(/It is on its way\..*A background agent has ended\.\nFound the bug\./s);
  });

  test("an agent's question reaches the person", async () => {
    const { world } = await withModel((request) => {
      if (request.messages.length > 1) return "Done.";
      return isAgent(request)
        ? call("Write", { file_path: "a.txt", content: "x" })
        : call("spawn_agent", { agent_name: "general-purpose", task: "Write" });
    });
    expect(await chat(world, ["Go", "o"])).toContain("Allow the agent general-purpose to use Write?");
    expect(world.read("a.txt")).toBe("x");
  });
});

describe("other servers", () => {
  const mcpServers = { peer: { command: process.execPath, args: [PEER] }, broken: { command: "no-such-program" } };

  test("give tools, commands and resources, and one that fails is reported", async () => {
    const { world, model } = await withModel(["Hi.", "Read.", call("mcp__peer__grow", {}), "Grown."], {
      files: { "servers.json": { mcpServers } },
      user: { "settings.json": { permissions: { allow: ["mcp__peer"] } } },
    });
    const shown = await chat(
      world,
      ["/peer:greet Ada very warmly", "See @peer:note://one", "Grow", "/help", "/mcp"],
      ["--mcp-config", "servers.json"],
    );
    expect(lastText(model.requests[0])).toBe("Greet Ada, very warmly");
    expect(lastText(model.requests[1])).toContain("The first note.");
    expect(shown).toContain("/peer:later");
    expect(shown).toMatch(/peer +connected.*\nbroken +failed/);
  });

  test("in .mcp.json wait for trust", async () => {
    const world = createWorld({ files: { ".mcp.json": { mcpServers } } });
    expect(await chat(world, ["/mcp"])).not.toContain("peer");
    expect(await chat(world, ["/mcp"], ["--trust"])).toMatch(/peer +connected/);
  });
});
