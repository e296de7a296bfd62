// `npm run bench [-- PART…]`. Node 20 cannot run TypeScript, so the benchmark is bundled first.
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const outfile = "node_modules/.cache/bench.mjs";
await build({
  entryPoints: ["tests/bench/main.ts"],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
await import(pathToFileURL(outfile));
