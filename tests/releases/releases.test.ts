import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { quickHash } from "../../shared/base/text/hashes.ts";
import { EDITS, write } from "../support/agents.ts";
import { send } from "../support/bridge.ts";
import { chat } from "../support/chat.ts";
import { indexOf, search } from "../support/memories.ts";
import { connectHost, createWorld, useRealProcesses, withModel } from "../support/setup.ts";
import { BRIDGE_FILES, DENIED_EVENT, hostsOf, PROMPT_EVENT, unpackFiles } from "./stored.ts";
import { breaksBetween, surfaceOf } from "./surface.ts";

useRealProcesses();

/** Today's surface takes thirty processes to find, so every release is compared with the same one. */
let surface: Promise<object> | undefined;

describe.each(readdirSync("fixtures/releases"))("since the release %s", (commit) => {
  const fixture = (name) => JSON.parse(readFileSync(`fixtures/releases/${commit}/${name}.json`, "utf8"));

  async function upgraded(script = ["Done."]) {
    const { world, model } = await withModel(script);
    unpackFiles(world, fixture("stored"));
    return { world, model };
  }

  /** A fixture keeps no times, so which chat is the latest is chance. */
  const resuming = (words) => {
    const [path] = Object.entries(fixture("stored")).find(
      ([name, text]) => name.includes("/chats/") && text.includes(words),
    );
    return ["--resume", basename(path, ".jsonl")];
  };
  const stores = (name) => Object.keys(fixture("stored")).some((path) => path.includes(`.kitbag/${name}`));

  /** A test of a kind of stored file, for each release that has that kind. */
  const testOf = (name, title, body) => stores(name) && test(title, body);

  async function runOf(host, agent) {
    const { runs } = (await host.call("manage_agents", { action: "list" })).data;
    return runs.find(({ metadata }) => metadata.agent === agent);
  }

  test("nothing on the surface is gone or newly required", async () => {
    surface ??= surfaceOf(createWorld());
    expect(breaksBetween(fixture("surface"), await surface)).toEqual([]);
  });

  test("its memories open whole", async () => {
    const memories = await search(await connectHost((await upgraded()).world), "");
    expect(
      memories.map(({ scope, type, name, description, content }) => [scope, type, name, description, content]).sort(),
    ).toEqual([
      ["project", "project", "goal", "Ship in May.", "Ship in May."],
      ["user", "feedback", "日本語", "Two lines,", "Two lines,\n---\nwith a rule between."],
      ["user", "user", "my_role", "Role: backend", "I write Go."],
    ]);
  });

  test("what it moved to the trash comes back", async () => {
    const { world } = await upgraded();
    const restore = async (file) => JSON.parse((await world.kitbag(["memory", "restore", file, "--json"])).stdout);
    expect(await restore("reference_wiki.md")).toMatchObject({ scope: "project", content: "Under /docs." });
    expect(await restore("user_my_role.md")).toMatchObject({ scope: "user", content: "I write Perl." });
    expect(indexOf(world)).toContain("- [my_role](user_my_role.md) — I write Perl.");
  });

  test("the project that it trusted is trusted, until that is revoked", async () => {
    const { world } = await upgraded();
    expect((await world.kitbag(["render", "proof"])).stdout).toBe("trusted\n");
    await world.kitbag(["trust", "--revoke"]);
    expect((await world.kitbag(["render", "proof"])).stdout).toContain("not trusted");
  });

  test("its run can be read, and resumes with all that was said", async () => {
    const { world, model } = await upgraded(["Still six."]);
    const host = await connectHost(world);
    const run = await runOf(host, "Explore");
    expect(run).toMatchObject({ status: "completed", summary: "It opens at six.", metadata: { turns: 2 } });
    const { runs } = (await host.call("manage_agents", { action: "send", ids: [run.id], message: "Sure?" })).data;
    expect(runs).toMatchObject([{ status: "completed", summary: "Still six.", metadata: { turns: 3 } }]);
    expect(JSON.stringify(model.requests[0].messages)).toMatch(
      /Read the notes.*Looking\..*notes\.txt.*The harbour opens at six.*It opens at six.*Sure\?/,
    );
  });

  test("a plan that waited for approval can be approved", async () => {
    const { world } = await upgraded([write("sign.txt"), "Done."]);
    const host = await connectHost(world, { args: EDITS });
    const { id, status } = await runOf(host, "planner");
    await host.call("manage_agents", { action: "send", ids: [id], approve: true });
    expect([status, world.has("sign.txt")]).toEqual(["blocked", true]);
  });

  test("its chat resumes, from its summary on", async () => {
    const { world, model } = await upgraded();
    expect(await chat(world, ["When again?"], resuming("Read the notes"))).toContain("Resumed: Read the notes");
    expect(JSON.stringify(model.requests[0].messages)).toMatch(
      /We spoke of the harbour.*And the ferry\?.*It leaves at seven.*When again\?/,
    );
  });

  testOf("backups", "an edit that its chat made can be rewound", async () => {
    const { world } = await upgraded();
    expect(await chat(world, ["/rewind 1"], resuming("Start a log"))).toContain("log.txt: removed");
    expect(world.has("log.txt")).toBe(false);
  });

  testOf("lock.json", "a library that it added is served, with the consent that it was given", async () => {
    expect((await (await upgraded()).world.kitbag(["render", "added"])).stdout.trim()).toBe("consented");
  });

  testOf("bridge", "a memory that its bridge gave a conversation does not come again", async () => {
    const { world } = await upgraded();
    const [path] = Object.keys(fixture("stored")).filter((name) => name.endsWith(".kitbag/bridge/codex-s.jsonl"));
    const [, modified] = /user_my_role\.md ([\d.]+)/.exec(fixture("stored")[path]);
    // The notes know a memory by its time, which a fixture does not keep.
    const memory = world.path(world.home, ".kitbag/memory/user_my_role.md");
    world.write({ [path]: world.read(world.root, path).replace(modified, statSync(memory).mtimeMs) }, world.root);
    expect(JSON.stringify(await send(world, "codex", PROMPT_EVENT))).not.toContain("I write Go.");
    expect(JSON.stringify(await send(world, "codex", { ...PROMPT_EVENT, session_id: "t" }))).toContain("I write Go.");
  });

  testOf("conversations", "its history is still on, and its records are found", async () => {
    const { world } = await upgraded();
    const { stdout } = await world.kitbag(["history", "search", "backend"], { env: { KITBAG_RETENTION_DAYS: "0" } });
    expect(stdout).toMatch(/^(?!.*is off).*in Codex.*What is my backend role\?/s);
  });

  testOf("disabled.json", "what it switched off stays off", async () => {
    expect((await (await upgraded()).world.kitbag(["list", "recall"])).stdout).toContain("(off)");
  });

  testOf("guards", "the settings that it last read whole still guard when their file breaks", async () => {
    const { world } = await upgraded();
    // The record is named after the path of the settings, which differs from world to world.
    const settings = world.path(".claude/settings.json");
    const [path] = Object.entries(fixture("stored")).find(([name, text]) => /guards/.test(name) && /shred/.test(text));
    world.write({ [`.kitbag/guards/${quickHash(settings)}.json`]: world.read(world.root, path) }, world.home);
    world.write({ [settings]: "{" });
    expect(JSON.stringify(await send(world, "codex", DENIED_EVENT))).toContain("Bash(shred:*)");
  });

  testOf("teams", "its team keeps its members", async () => {
    const { world } = await upgraded();
    // A team's file is named after the path of its project too.
    const [path] = Object.keys(fixture("stored")).filter((name) => name.includes(".kitbag/teams/"));
    const name = `${quickHash(`true ${world.project}`)}-${quickHash("signs")}.jsonl`;
    world.write({ [`.kitbag/teams/${name}`]: world.read(world.root, path) }, world.home);
    const { teams } = (await (await connectHost(world)).call("manage_agents", { action: "list" })).data;
    expect(teams).toMatchObject([{ name: "signs", members: { planner: expect.stringMatching(/^run-/) } }]);
  });

  testOf("hook-log.jsonl", "its hook log is shown", async () => {
    expect((await (await upgraded()).world.kitbag(["hooks"])).stdout).toContain("blocked (Bash shred x)");
  });

  testOf("bridge", "the line that it registered in Codex still guards", async () => {
    const { world } = await upgraded();
    const [{ command }] = JSON.parse(world.read(world.home, BRIDGE_FILES.codex)).hooks.PreToolUse[0].hooks;
    const { stdout } = await world.run("/bin/sh", ["-c", command], { input: JSON.stringify(DENIED_EVENT) });
    expect(JSON.parse(stdout).hookSpecificOutput.permissionDecision).toBe("deny");
  });

  test.runIf(process.platform === "linux")("the entries that it installed start, and can be taken out", async () => {
    const { world } = await upgraded();
    const hosts = hostsOf(stores("bridge"));
    const { code, stdout } = await world.kitbag(["doctor"]);
    expect({ code, started: stdout.match(/Started in/g)?.length }, stdout).toEqual({ code: 0, started: hosts.length });
    const removed = await world.kitbag(["uninstall", "--all"]);
    expect(removed.stdout.match(/^Restart /gm), removed.stdout).toHaveLength(hosts.length);
  });
});

test("the comparison sees what is gone and what is newly required, and lets the surface grow", () => {
  const earlier = { offers: ["a", "b"], demands: { a: ["x"] } };
  expect(breaksBetween(earlier, { offers: ["a"], demands: { a: ["x", "y"] } })).toEqual([
    "b is gone",
    "a now demands y",
  ]);
  expect(breaksBetween(earlier, { offers: ["a", "b", "c"], demands: { c: ["z"] } })).toEqual([]);
});
