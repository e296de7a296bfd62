import { execFileSync } from "node:child_process";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { writeBytecode } from "./bytecode.cjs";
import { deferSchemas } from "./defer-schemas.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const LAUNCHER = `#!/usr/bin/env node
require("./bytecode.cjs").useBytecode();
require("./chunks/main.js");
`;

/** Packages that our code loads with `require` on first use. Each gets a file of its own, off the path of start-up. */
const LATE = {
  yaml: "yaml",
  matter: "gray-matter",
  pino: "pino",
  ajv: "@modelcontextprotocol/server/validators/ajv",
};

/** @type {import("rolldown").Plugin} */
const loadLate = {
  name: "load-late",
  resolveId(id, _, { kind }) {
    const [name] = Object.entries(LATE).find(([, late]) => late === id) ?? [];
    return name && kind === "require-call" ? { id: `./${name}.js`, external: true } : undefined;
  },
};

/**
 * Loading a file costs about a millisecond, so all that start-up needs goes into a few. Each takes a module with
 * whatever it imports that an earlier one has not taken.
 */
const START_CHUNKS = Object.entries({
  // On its own, because the second thread loads it and must not load the command line.
  "plain-text": /watch[\\/]plain-text\.ts$/,
  main: /cli[\\/]main\.ts$/,
  kit: /(?:shared[\\/]kit|cli[\\/]settings)\.ts$/,
  serve: /cli[\\/]serve\.ts$/,
}).map(([name, test], index, all) => ({ name, test, priority: all.length - index }));

rmSync("dist", { recursive: true, force: true });
// CommonJS, because Node starts it faster than ES modules, which it reads in rounds and wraps its own modules for.
const { output } = await build({
  input: { main: "cli/main.ts", "read-ahead-worker": "shared/watch/read-ahead-worker.ts", ...LATE },
  platform: "node",
  transform: { target: "node20.19" },
  plugins: [loadLate, deferSchemas],
  // gray-matter has an engine that evaluates JavaScript, which Kitbag never reaches.
  checks: { eval: false },
  external: ["@vscode/ripgrep"],
  resolve: {
    alias: {
      // Its main file is UMD, whose imports a bundler cannot follow.
      "jsonc-parser": "jsonc-parser/lib/esm/main.js",
      "@modelcontextprotocol/server/_shims": fileURLToPath(new URL("sdk-shims.mjs", import.meta.url)),
    },
  },
  output: {
    dir: "dist/chunks",
    format: "cjs",
    codeSplitting: { groups: START_CHUNKS },
    minify: !process.env.KITBAG_UNMINIFIED && {
      compress: true,
      mangle: true,
      codegen: { removeWhitespace: true, asciiOnly: true },
    },
  },
});
for (const { fileName } of output) writeBytecode(`dist/chunks/${fileName}`);
cpSync("scripts/bytecode.cjs", "dist/bytecode.cjs");
writeFileSync("dist/kitbag.js", LAUNCHER, { mode: 0o755 });
writeFileSync("dist/package.json", '{ "type": "commonjs" }\n');
cpSync("builtin", "dist/builtin", { recursive: true });

await build({ input: "index.ts", platform: "node", output: { dir: "dist/library" } });
writeFileSync("dist/library/package.json", '{ "type": "module" }\n');
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: ["ignore", 2, 2],
});
