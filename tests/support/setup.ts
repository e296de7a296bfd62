import { onTestFinished } from "vitest";
import { startFakeModel } from "./fake-model.ts";
import { connectHost } from "./host.ts";
import { World } from "./world.ts";

/** A world that is cleared away when the test ends. */
export function createWorld(files = {}) {
  const world = new World(files);
  onTestFinished(() => world.dispose());
  return world;
}

/** A world with these files, and a host connected to Kitbag in it. */
export function connect(options = {}) {
  return connectHost(createWorld(options), options);
}

/** A world whose model is a strict fake. The test fails if the fake had to refuse a request. */
export async function withModel(script, files = {}) {
  const world = createWorld(files);
  const model = await startFakeModel(world, script);
  onTestFinished(({ expect }) => expect(model.violations).toEqual([]));
  return { world, model };
}

export async function connectWithModel(script, options = {}) {
  const { world, model } = await withModel(script, options);
  const host = await connectHost(world, options);
  const spawn = (input = {}, callOptions = undefined) =>
    host.call("spawn_agent", { agent_name: "general-purpose", task: "Do it", ...input }, callOptions);
  return { world, model, host, spawn };
}

export function settingsHook(event, command, { matcher, ...handler } = {}) {
  return { hooks: { [event]: [{ matcher, hooks: [{ type: "command", command, ...handler }] }] } };
}
