import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Bundled CommonJS packages expect these two names.
const COMMONJS_NAMES = `import { createRequire as __createRequire } from "node:module";
const require = __createRequire(import.meta.url), __filename = import.meta.filename;`;

/** @type {import("esbuild").BuildOptions} */
const common = {
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
};

rmSync("dist", { recursive: true, force: true });
await build({
  ...common,
  entryPoints: { kitbag: "cli/main.ts" },
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  minify: true,
  // jsonc-parser's main file is UMD, whose imports a bundler cannot follow.
  alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" },
  external: ["@vscode/ripgrep"],
  banner: { js: COMMONJS_NAMES },
});
await build({ ...common, entryPoints: ["index.ts"] });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: ["ignore", 2, 2],
});
cpSync("builtin", "dist/builtin", { recursive: true });
chmodSync("dist/kitbag.js", 0o755);
