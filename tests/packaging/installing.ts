import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join, relative } from "node:path";
import { expect } from "vitest";
import { connectClient } from "../support/host.ts";
import { ROOT } from "../support/world.ts";

export const INSTALL_MS = 600_000;
export const FILES = {
  user: { "commands/fix.md": "Fix $ARGUMENTS" },
  files: { "package.json": { private: true, type: "module" } },
};

/** npm needs this machine's registry settings and cache. Kitbag itself is never run with them. */
export function npm(cwd, ...args) {
  // Those that `npm run` has set would tie the inner npm to this checkout.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:config_(?:local_|global_)?prefix|package|lifecycle)/.test(name),
  );
  const env = { ...Object.fromEntries(inherited), ...(typeof args.at(-1) === "object" && args.pop()) };
  return execFileSync("npm", ["--loglevel=error", ...args], { cwd, env, encoding: "utf8", stdio: "pipe" });
}

/** Building in a copy leaves the dist/ of other tests alone. */
export function copyOfCheckout(world) {
  const copy = join(world.root, "checkout");
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/^(?:\.git|node_modules|dist)$/.test(relative(ROOT, path)),
  });
  return copy;
}

export async function expectToServe(world, program = world.path("node_modules/.bin/kitbag")) {
  const host = await connectClient(world, { command: [program, "serve"], cwd: "/" });
  expect(await host.prompt("fix", "it")).toBe("Fix it");
  expect(await host.resource("agent://Explore")).toContain("name: Explore");
}
