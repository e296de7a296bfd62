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
export const npm = (cwd, ...args) =>
  execFileSync("npm", [...args, "--loglevel=error"], { cwd, encoding: "utf8", stdio: "pipe" });

/** Building in a copy leaves the dist/ of other tests alone. */
export function copyOfCheckout(world) {
  const copy = join(world.root, "checkout");
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/^(?:\.git|node_modules|dist)$/.test(relative(ROOT, path)),
  });
  return copy;
}

export async function expectToServe(world) {
  const host = await connectClient(world, { command: [world.path("node_modules/.bin/kitbag"), "serve"], cwd: "/" });
  expect(await host.prompt("fix", "it")).toBe("Fix it");
  expect(await host.resource("agent://Explore")).toContain("name: Explore");
}
