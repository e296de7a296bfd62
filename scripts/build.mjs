import { execFileSync } from "node:child_process";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { buildPage } from "./build-page.mjs";
import { licencesText, notePackages } from "./licences.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** Node has had a cache of compiled code since version 22. Reading source maps slows the start, so only debugging does. */
const LAUNCHER = `#!/usr/bin/env node
require("node:module").enableCompileCache?.();
if (process.env.KITBAG_LOG_LEVEL === "debug") process.setSourceMapsEnabled(true);
require(process.argv[2] === "hook" ? "./chunks/hook-main.js" : "./chunks/main.js");
`;

/** Packages that our code loads with `require` on first use. Each gets a file of its own, off the path of start-up. */
const LATE = { yaml: "yaml", matter: "gray-matter", pino: "pino", toml: "smol-toml", picomatch: "picomatch" };

/** @type {import("rolldown").Plugin} */
const loadLate = {
  name: "load-late",
  resolveId(id, _, { kind }) {
    const [name] = Object.entries(LATE).find(([, late]) => late === id) ?? [];
    return name && kind === "require-call" ? { id: `./${name}.js`, external: true } : undefined;
  },
};

/** All that `hook` or `serve` needs to start goes into a few files. Each takes what no earlier one has. */
const START_CHUNKS = [
  /cli[\\/](?:hook-event|process-start|kitbag-home)\.ts$|bridge[\\/]quiet\.ts$/,

  /(?:library[\\/](?:catalog|entry-policy|skill-uris)|cli[\\/](?:settings|lifetime))\.ts$/,
  /cli[\\/](?:hook|typed-form)\.ts$/,
  /cli[\\/]command-line\.ts$/,
  /briefing[\\/]briefing\.ts$/,
  /cli[\\/]serve\.ts$/,
].map((test, index, all) => ({ name: `start${index}`, test, priority: all.length - index }));

rmSync("dist", { recursive: true, force: true });
// CommonJS, because Node starts it faster than ES modules, which it reads in rounds and wraps its own modules for.
await build({
  input: {
    main: "cli/main.ts",
    "hook-main": "cli/hook-main.ts",
    lasting: "shared/setup/install/lasting-copy.ts",
    ...LATE,
  },
  platform: "node",
  transform: { target: "node20.19", define: { KITBAG_BUILD: JSON.stringify(Date.now().toString(36)) } },
  plugins: [loadLate, notePackages],
  // gray-matter has an engine that evaluates JavaScript, which Kitbag never reaches.
  checks: { eval: false, mixedExports: false },
  external: ["@vscode/ripgrep"],
  // Its main file is UMD, whose imports a bundler cannot follow.
  resolve: { alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" } },
  output: {
    dir: "dist/chunks",
    format: "cjs",
    sourcemap: true,
    sourcemapExcludeSources: true,
    codeSplitting: { groups: START_CHUNKS },
    minify: !process.env.KITBAG_UNMINIFIED,
  },
});

writeFileSync("dist/package.json", '{ "type": "commonjs" }\n');
writeFileSync("dist/page.html", await buildPage());
cpSync("builtin", "dist/builtin", { recursive: true });
cpSync("fixtures/example", "dist/example", { recursive: true });
const sandboxLibrary = new URL("..", import.meta.resolve("@anthropic-ai/sandbox-runtime"));
for (const path of [
  "LICENSE",
  "vendor/seccomp/x64",
  "vendor/seccomp/arm64",
  "vendor/java-proxy-agent/srt-proxy-agent.jar",
])
  cpSync(new URL(path, sandboxLibrary), `dist/vendor/${path.replace("vendor/", "")}`, { recursive: true });

await build({ input: "index.ts", platform: "node", plugins: [notePackages], output: { dir: "dist/library" } });
writeFileSync("dist/library/package.json", '{ "type": "module" }\n');
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: ["ignore", 2, 2],
});
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licencesText());
// It comes last, since its presence is the sign of a whole build.
writeFileSync("dist/kitbag.js", LAUNCHER, { mode: 0o755 });
