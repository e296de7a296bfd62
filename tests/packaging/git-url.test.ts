import { pathToFileURL } from "node:url";
import { test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { copyOfCheckout, expectToServe, FILES, INSTALL_MS, npm } from "./installing.ts";

test(
  "installed from a git URL, it builds itself and serves",
  async () => {
    const world = createWorld(FILES);
    const copy = copyOfCheckout(world);
    for (const args of [["init"], ["add", "-A"], ["commit", "-m", "State"]]) world.git("-C", copy, ...args);
    npm(world.project, "install", "--prefer-offline", `git+${pathToFileURL(copy)}`);
    await expectToServe(world);
  },
  INSTALL_MS,
);
