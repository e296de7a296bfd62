// `npm run bench [-- PART…]`. Node 20 cannot run TypeScript, so the benchmark is bundled first.
import { pathToFileURL } from "node:url";
import { build } from "rolldown";

const file = "node_modules/.cache/bench.mjs";
await build({ input: "tests/bench/main.ts", platform: "node", output: { file } });
await import(pathToFileURL(file));
