import { cpSync } from "node:fs";
import { expect, test } from "vitest";
import { denying, on, prompting, refuses, running, send } from "../support/bridge.ts";
import { results } from "../support/fake-model.ts";
import { connectHost, createWorld, withModel } from "../support/setup.ts";

const GUARD = '"$CLAUDE_PROJECT_DIR"/.claude/hooks/guard.sh';

async function repository() {
  const world = createWorld({
    project: {
      "settings.json": {
        permissions: { deny: ["Read(.env)", "Edit(migrations/**)"] },
        hooks: { PreToolUse: on(`pwd > ~/started-in; sh ${GUARD}`, "Bash") },
      },
      "hooks/guard.sh": "! grep -q guarded || exit 2",
    },
    files: { ".env": "SECRET", "packages/web/a.txt": "a" },
  });
  world.commitAll();
  await world.kitbag(["trust"]);
  return world;
}

async function refusedIn(world, cwd, commands) {
  const replies = await Promise.all(
    commands.map((command) => send(world, "codex", running(command, { cwd }), { cwd })),
  );
  return commands.filter((_, at) => refuses(replies[at]));
}

test("from a subfolder, the project's hooks start at its root, and its relative rules cover all of it", async () => {
  const world = await repository();
  const guarded = ["echo guarded", "cat ../../.env", `cat '${world.path(".env")}'`, "echo x > ../../migrations/1.sql"];
  expect(await refusedIn(world, world.path("packages/web"), [...guarded, "cat a.txt"])).toEqual(guarded);
  expect(world.read(world.home, "started-in").trim()).toBe(world.project);
});

test("from a subfolder, an agent is held by the person's own relative rule, and allowed by the project's", async () => {
  const { world, model } = await withModel(
    [
      {
        calls: [
          ["Read", { file_path: "../.env" }],
          ["Write", { file_path: "../out/a", content: "x" }],
          ["Write", { file_path: "out/b", content: "x" }],
        ],
      },
      "Done.",
    ],
    {
      user: denying("Read(.env)"),
      project: { "settings.json": { permissions: { allow: ["Edit(out/**)"] } } },
      files: { ".env": "S", "sub/a": "a" },
    },
  );
  world.commitAll();
  const host = await connectHost(world, { cwd: world.path("sub"), args: ["--trust"] });
  await host.call("spawn_agent", { agent_name: "general-purpose", task: "Do it" });
  expect(results(model.requests[1])[0].text).toContain("denied by the rule Read(.env)");
  expect({ atRoot: world.has("out/a"), inSubfolder: world.has("sub/out/b") }).toEqual({
    atRoot: true,
    inSubfolder: false,
  });
});

test.each(["../tree", ".claude/worktrees/tree"])(
  "the worktree %s shares its repository's trust, until that is revoked",
  async (place) => {
    const world = await repository();
    world.git("worktree", "add", place);
    const cwd = world.path(place, "packages/web");
    expect(await refusedIn(world, cwd, ["echo guarded", "ls"])).toEqual(["echo guarded"]);
    expect(world.read(world.home, "started-in").trim()).toBe(world.path(place));
    await world.kitbag(["trust", "--revoke"], { cwd });
    expect(await refusedIn(world, cwd, ["echo guarded"])).toEqual([]);
  },
);

test("a folder that only claims to be a worktree gets no trust, and the person hears once that its hooks are off", async () => {
  const world = await repository();
  world.git("worktree", "add", "../tree");
  cpSync(world.path("../tree"), world.path("../claim"), { recursive: true });
  const cwd = world.path("../claim");
  expect(await refusedIn(world, cwd, ["echo guarded"])).toEqual([]);
  expect((await send(world, "codex", prompting(), { cwd })).systemMessage).toMatch(
    /are off until you run: kitbag trust/,
  );
  expect(await send(world, "codex", prompting(), { cwd })).toEqual({});
});

test("with several roots, a call is judged by the root that it is in", async () => {
  const world = createWorld({ project: denying("Read(first.txt)", "Bash(touch first)") });
  const second = world.write({ "first.txt": "", "second.txt": "" }, "../second");
  world.write(denying("Read(second.txt)", "Bash(touch second)"), "../second/.claude");
  const refused = async (tool_name, tool_input) => {
    const payload = { hook_event_name: "preToolUse", workspace_roots: [world.project, second], tool_name, tool_input };
    return refuses(
      await send(world, "cursor", payload, { cwd: world.home, env: { CLAUDE_PROJECT_DIR: world.project } }),
    );
  };
  expect({
    ownFile: await refused("Read", { path: `${second}/second.txt` }),
    otherRootsName: await refused("Read", { path: `${second}/first.txt` }),
    ownCommand: await refused("Shell", { command: "touch second", cwd: second }),
    otherRootsCommand: await refused("Shell", { command: "touch first", cwd: second }),
    reachingAcross: await refused("Shell", { command: "cat ../second/second.txt", cwd: world.project }),
  }).toEqual({
    ownFile: true,
    otherRootsName: false,
    ownCommand: true,
    otherRootsCommand: false,
    reachingAcross: true,
  });
});
