import assert from "node:assert/strict";
import { Wire } from "../support/wire.ts";
import { SERVER_MEMORY } from "../support/world.ts";
import { memories, notesOf, prose } from "./data.ts";
import { inTurns, inWorld, median, repeat, report, residentMiB, SIZES, timed } from "./measure.ts";

const LEAST_SPEED_UP = { 1000: 4, 10000: 10 };

export async function benchMemory() {
  for (const size of SIZES) {
    const notes = notesOf(size);
    const graph = notes.map(({ name, text }) =>
      JSON.stringify({ type: "entity", name, entityType: "user", observations: [text] }),
    );

    await inWorld({ home: memories(size), files: { "graph.jsonl": graph.join("\n") } }, async (world) => {
      const kitbag = await new Wire(world).open();
      const peer = await new Wire(world, [SERVER_MEMORY], { MEMORY_FILE_PATH: world.path("graph.jsonl") }).open();
      // Each topic is in five notes, so both servers send the same amount back.
      const search = (server, tool, list) => (index) =>
        timed(async () =>
          assert.equal((await server.call(tool, { query: `topic${index}x` })).structuredContent[list].length, 5),
        );
      const [ours, theirs] = [search(kitbag, "search_memory", "memories"), search(peer, "search_nodes", "entities")];
      report(`${size}: first memory search, which builds the index`, await ours(0), "ms");
      await inTurns(20, ours, theirs);
      const [warm, peerWarm] = await inTurns(101, ours, theirs);
      report(`${size}: warm memory search`, warm, "ms");
      report(`${size}: the same in server-memory`, peerWarm, "ms");
      report(`${size}: times faster than server-memory`, peerWarm / warm, "x", { least: LEAST_SPEED_UP[size] });
      const common = (index) => timed(() => kitbag.call("search_memory", { query: prose(index, 40) }));
      report(`${size}: warm memory search for six common words`, median(await repeat(101, common)), "ms");
      const save = (index) =>
        timed(() =>
          kitbag.call("save_memory", { name: `new_${index}`, type: "user", content: prose(size + index, 950) }),
        );
      report(`${size}: save a memory`, median(await repeat(21, save)), "ms");
      report(`${size}: resident memory with the search index`, residentMiB(kitbag.child.pid), "MiB");
    });
  }
}
