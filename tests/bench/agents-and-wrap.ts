import assert from "node:assert/strict";
import { call, startFakeModel } from "../support/fake-model.ts";
import { Wire } from "../support/wire.ts";
import { KITBAG, SERVER_MEMORY } from "../support/world.ts";
import { inTurns, inWorld, report, timed } from "./measure.ts";

const MODEL_MS = 500;

export function benchAgents() {
  return inWorld({ files: { "a.txt": "hello" } }, async (world) => {
    await startFakeModel(world, ({ messages }) => ({
      delay: MODEL_MS,
      ...(messages.length === 1 ? call("Read", { file_path: "a.txt" }) : { text: "Done." }),
    }));
    const server = await new Wire(world).open();
    const spawn = async () =>
      assert.equal(
        (await server.call("spawn_agent", { agent_name: "Explore", task: "Read it" })).structuredContent.summary,
        "Done.",
      );
    const together = (count) => () => timed(() => Promise.all(Array.from({ length: count }, spawn)));
    await spawn();
    const [one, twenty] = await inTurns(5, together(1), together(20));
    report(`One agent, with two replies of ${MODEL_MS} ms`, one, "ms");
    report("Twenty agents, against one", twenty / one, "x", { most: 1.5 });
  });
}

export function benchWrap() {
  return inWorld({}, async (world) => {
    const open = (...args) =>
      new Wire(world, [...args, SERVER_MEMORY], { MEMORY_FILE_PATH: world.path("graph.jsonl") }).open();
    const servers = [await open(), await open(KITBAG, "wrap", "--", process.execPath)];
    const [alone, wrapped] = await inTurns(
      2001,
      ...servers.map((server) => () => timed(() => server.call("search_nodes", { query: "x" }))),
    );
    report("A tool call to server-memory", alone, "ms");
    report("What wrap adds to it", wrapped - alone, "ms", { most: 1 });
  });
}
