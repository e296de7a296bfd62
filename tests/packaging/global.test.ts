// The commands that the README and the manual give for installing, each with a prefix and a HOME of its own.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { copyOfCheckout, expectToServe, FILES, INSTALL_MS, npm } from "./installing.ts";

function prepare() {
  const world = createWorld(FILES);
  const [copy, prefix] = [copyOfCheckout(world), join(world.root, "prefix")];
  for (const args of [["init"], ["add", "-A"], ["commit", "-m", "State"]]) world.git("-C", copy, ...args);
  return { world, copy, prefix, url: `git+${pathToFileURL(copy)}`, program: join(prefix, "bin", "kitbag") };
}

test(
  "npm link works in a fresh clone, and its tarball installs globally in 25 MB, and runs under npx",
  async () => {
    const { world, copy, prefix, program } = prepare();
    npm(copy, "link", { npm_config_prefix: join(world.root, "linked") });
    await expectToServe(world, join(world.root, "linked", "bin", "kitbag"));

    const tarball = join(copy, npm(copy, "pack", "--ignore-scripts").trim().split("\n").at(-1));
    npm(world.root, "install", "-g", "--prefix", prefix, tarball);
    await expectToServe(world, program);
    expect(Number.parseInt((await world.run("du", ["-sk", prefix])).stdout, 10)).toBeLessThan(25_000);
    expect(world.read(prefix, "lib/node_modules/kitbag-mcp/dist/THIRD-PARTY-LICENSES.txt")).toMatch(
      /^zod [\d.]+ \(MIT\)\n\nMIT License/m,
    );
    expect(await world.run(program, ["tour"])).toMatchObject({ code: 0 });
    expect(npm(world.root, "exec", "--yes", "--package", tarball, "--", "kitbag", "--version")).toMatch(/^\d+\.\d+/);
  },
  INSTALL_MS,
);

test(
  "npm install -g works from a git URL",
  async () => {
    const { world, prefix, url, program } = prepare();
    npm(world.root, "install", "-g", "--prefix", prefix, "--prefer-offline", url);
    await expectToServe(world, program);
    expect(world.has(prefix, "lib/node_modules/kitbag-mcp/node_modules/@vscode/ripgrep")).toBe(true);
  },
  INSTALL_MS,
);

test(
  "npx works from a git URL",
  () => {
    const { world, url } = prepare();
    expect(npm(world.root, "exec", "--yes", "--prefer-offline", "--", url, "--version")).toMatch(/^\d+\.\d+/);
  },
  INSTALL_MS,
);
