import { beforeEach, onTestFinished } from "vitest";
import { startFakeModel } from "./fake-model.ts";
import { connectClient } from "./host.ts";
import { canRunInProcess, InProcessTransport, invocationIn, runInProcess } from "./in-process.ts";
import { KITBAG, World } from "./world.ts";

/** It runs a command inside this process where it can. With `isProcess`, it starts the built program. */
class TestWorld extends World {
  kitbag(words, { isProcess = startsProcesses, ...options } = {}) {
    // A world with a script of its own is about that build, and not about this source.
    return isProcess || this.script !== KITBAG || !canRunInProcess(words, options)
      ? super.kitbag(words, options)
      : runInProcess(this, words, options);
  }
}

/** A world that is cleared away when the test ends. */
export function createWorld(files = {}) {
  const world = new TestWorld(files);
  onTestFinished(() => world.dispose());
  return world;
}

let startsProcesses = false;

/** Makes every server in this file a child process, for tests of start-up, signals, reloading and limits. */
export function useRealProcesses() {
  beforeEach(() => {
    startsProcesses = true;
    return () => {
      startsProcesses = false;
    };
  });
}

/** A host whose server runs in this process. With `isProcess`, or a command of its own, the server is a child process. */
export function connectHost(world, options = {}) {
  if (startsProcesses || world.script !== KITBAG || options.isProcess || options.command || options.Transport)
    return connectClient(world, options);
  const transport = new InProcessTransport(invocationIn(world, ["serve", ...(options.args ?? [])], options));
  return connectClient(world, { ...options, transport });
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

export const withMemories = (memories) => {
  const files = Object.entries(memories).map(([name, text]) => [`.kitbag/memory/${name}.md`, text]);
  return connect({ home: Object.fromEntries(files) });
};
