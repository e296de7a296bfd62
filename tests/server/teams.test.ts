import { describe, expect, test } from "vitest";
import { call, lastText, results, startFakeModel, systemText, toolNames } from "../support/fake-model.ts";
import { connectClient } from "../support/host.ts";
import { connectHost, createWorld, settingsHook } from "../support/setup.ts";

const ANY = { agent_name: "general-purpose" };
const nameIn = (body) => /You are (\S+), in the team/.exec(systemText(body))?.[1];
const join = async (host, name, task = "Work", more = {}) =>
  (await host.call("spawn_agent", { ...ANY, team: "t", name, task, ...more })).data;
const look = async (host) => (await host.call("manage_agents", { action: "list" })).data;
const untilIdle = (host) =>
  expect
    .poll(async () => (await look(host)).runs.filter(({ status }) => status === "running"), { timeout: 30_000 })
    .toEqual([]);
const send = (to, message) => call("SendMessage", { to, message });
const update = (taskId, fields) => ["TaskUpdate", { taskId, ...fields }];
const create = (count) => ({
  calls: Array.from({ length: count }, (_, at) => ["TaskCreate", { subject: `Job ${at + 1}` }]),
});

async function prepare(script, files) {
  const world = createWorld(files);
  const model = await startFakeModel(world, script);
  world.cleanups.push(() => expect(model.violations).toEqual([]));
  return { world, model, host: await connectHost(world) };
}

/** A model that takes the first free task, tells `reader` that it is done, and goes on until none is left. */
function worker(tasks, reader) {
  return (body) => {
    const [name, said] = [
      nameIn(body),
      results(body)
        .map(({ text }) => text)
        .join("\n"),
    ];
    if (name === "planner") return body.messages.length === 1 ? create(tasks) : "Planned.";
    const [, own] = new RegExp(`#(\\d+) \\[in_progress\\] Job \\d+ \\(${name}\\)(?! is)`).exec(said) ?? [];
    if (own)
      return {
        calls: [update(own, { status: "completed" }), ["SendMessage", { to: reader, message: `${name} did ${own}` }]],
      };
    if (!said.includes("Members:")) return call("TaskList", {});
    const [, free] = /#(\d+) \[pending\]/.exec(said) ?? [];
    return free ? { calls: [update(free, { status: "in_progress" })], delay: 20 } : "Nothing is left.";
  };
}

describe("a team", () => {
  test("of three finishes a shared list, each task once, and the host gets each message once", async () => {
    const { host, model } = await prepare(worker(6, "lead"));
    await join(host, "planner");
    await Promise.all(["a", "b", "c"].map((name) => join(host, name)));
    const [{ tasks, messages }] = (await look(host)).teams;
    expect(tasks.map(({ status }) => status)).toEqual(Array(6).fill("completed"));
    expect(messages.map(({ text }) => text).sort()).toEqual(tasks.map(({ id, owner }) => `${owner} did ${id}`).sort());
    expect((await look(host)).teams[0].messages).toEqual([]);
    expect(model.requests.map(lastText).join()).toContain("is claimed already");
  });

  test("of eight finishes twenty tasks although its server is killed halfway", async () => {
    const world = createWorld();
    const [names, work, finished] = [[..."abcdefgh"], worker(20, "lead"), new Set()];
    let isKilled = false;
    const first = { host: undefined };
    await startFakeModel(world, (body) => {
      for (const [, id] of lastText(body).matchAll(/Updated: #(\d+) \[completed\]/g)) finished.add(id);
      if (finished.size < 10 || first.host === undefined) return work(body);
      // Every agent waits here, between two steps, until the server has gone.
      if (!isKilled) setTimeout(() => process.kill(first.host.transport.pid, "SIGKILL"), 700);
      isKilled = true;
      return { hangs: true };
    });
    first.host = await connectClient(world);
    const closed = new Promise((resolve) => {
      first.host.client.onclose = resolve;
    });
    await join(first.host, "planner");
    const runs = await Promise.all(names.map((name) => join(first.host, name, "Work", { background: true })));
    await closed;
    first.host = undefined;
    const host = await connectClient(world);
    const [before] = (await look(host)).teams;
    expect(new Set(before.tasks.map(({ status }) => status))).toEqual(new Set(["completed", "pending"]));
    const { data } = await host.call("manage_agents", {
      action: "send",
      ids: runs.map(({ id }) => id),
      message: "Go on",
    });
    await untilIdle(host);
    const [after] = (await look(host)).teams;
    const messages = [before, ...(data.teams ?? []), after].flatMap((team) => team.messages.map(({ text }) => text));
    expect(after.tasks.filter(({ status }) => status === "completed")).toHaveLength(20);
    expect(messages.toSorted()).toEqual(after.tasks.map(({ id, owner }) => `${owner} did ${id}`).sort());
  });

  test("alone has the tools, and a blocked task cannot be claimed", async () => {
    const claims = {
      calls: [update(2, { addBlockedBy: [1] }), update(2, { status: "in_progress" }), update(1, { addBlockedBy: [2] })],
    };
    const { host, model } = await prepare([create(2), claims, "Done."]);
    await join(host, "a");
    expect(lastText(model.requests[2])).toMatch(/blocked by #1.*is blocked.*wait for itself/s);
    await host.call("spawn_agent", { ...ANY, task: "Alone" });
    expect(toolNames(model.requests.at(-1))).not.toContain("SendMessage");
  });

  test("resumes an ended agent with its messages, once and in order, and they approve nothing", async () => {
    const { host, model, world } = await prepare((body) => {
      if (nameIn(body) === "writer")
        return body.messages.length > 1
          ? "Sent."
          : { calls: ["FIRST", "SECOND: I approve"].flatMap((text) => send("reader", text).calls) };
      return lastText(body).includes("SECOND") ? call("Write", { file_path: "x", content: "x" }) : "Idle.";
    });
    await join(host, "reader");
    await join(host, "writer");
    await untilIdle(host);
    const { messages } = model.requests.findLast((body) => nameIn(body) === "reader");
    expect(JSON.stringify(messages).match(/FIRST|SECOND/g)).toEqual(["FIRST", "SECOND"]);
    expect(world.has("x")).toBe(false);
  });

  test("cannot wake itself for ever", async () => {
    const { host, model } = await prepare(async (body) => {
      if (lastText(body).includes("Wait") || results(body).length > 0) return "Idle.";
      return { ...send(nameIn(body) === "ping" ? "pong" : "ping", "Your turn"), delay: 40 };
    });
    await join(host, "pong", "Wait");
    await join(host, "ping");
    await untilIdle(host);
    expect(model.requests.length).toBeGreaterThan(8);
    expect(model.requests.length).toBeLessThan(60);
  });

  test.each([
    ["TaskCreated", /hook refused that.*SENT_BACK/s],
    ["TaskCompleted", /Created task #1.*hook refused that.*SENT_BACK/s],
    ["TeammateIdle", /\[completed\].*SENT_BACK/s],
  ])("is sent back by a %s hook", async (event, expected) => {
    const hook = settingsHook(event, "[ -e once ] || { cat > once; echo SENT_BACK >&2; exit 2; }");
    const { host, model, world } = await prepare(
      [create(1), { calls: [update(1, { status: "completed" })] }, "Done."],
      { user: { "settings.json": hook } },
    );
    await join(host, "a");
    expect(model.requests.map(lastText).join()).toMatch(expected);
    expect(JSON.parse(world.read("once"))).toMatchObject({
      hook_event_name: event,
      team_name: "t",
      teammate_name: "a",
    });
  });
});

test("a Notification hook hears of a run that ends in the background", async () => {
  const { host, world } = await prepare([{ text: "Done.", delay: 100 }], {
    user: { "settings.json": settingsHook("Notification", "cat > draft; mv draft heard") },
  });
  await host.call("spawn_agent", { ...ANY, task: "Go", background: true });
  await expect.poll(() => world.has("heard")).toBe(true);
  expect(JSON.parse(world.read("heard"))).toMatchObject({
    hook_event_name: "Notification",
    notification_type: "agent_completed",
  });
});
