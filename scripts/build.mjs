import { chmodSync, cpSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

// Bundled CommonJS packages expect these two names.
const COMMONJS_NAMES = `import { createRequire as __createRequire } from "node:module";
const require = __createRequire(import.meta.url), __filename = import.meta.filename;`;

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: { kitbag: "cli/main.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // jsonc-parser's main file is UMD, whose imports a bundler cannot follow.
  alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" },
  external: ["@vscode/ripgrep"],
  banner: { js: COMMONJS_NAMES },
  logLevel: "warning",
});
cpSync("builtin", "dist/builtin", { recursive: true });
chmodSync("dist/kitbag.js", 0o755);
