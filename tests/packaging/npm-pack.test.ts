import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";
import { ROOT } from "../support/world.ts";
import { copyOfCheckout, expectToServe, FILES, INSTALL_MS, npm } from "./installing.ts";

test(
  "installed from npm pack, it serves, and the example compiles and runs against it",
  async () => {
    const world = createWorld(FILES);
    const copy = copyOfCheckout(world);
    const tarball = npm(copy, "pack").trim().split("\n").at(-1);
    npm(world.project, "install", "--prefer-offline", join(copy, tarball));
    await expectToServe(world);

    cpSync("examples/own-host.ts", world.path("own-host.ts"));
    const compiled = await world.run(join(ROOT, "node_modules/.bin/tsc"), [
      "--strict",
      "--module",
      "nodenext",
      "own-host.ts",
    ]);
    expect(compiled).toMatchObject({ code: 0, stdout: "" });
    const script = `import { answer } from "./own-host.js";
    const model = async (messages) => messages.length === 1 ? { text: messages[0].content, stopReason: "max_tokens" } : { text: " goes on." };
    console.log(await answer(model, "Use sk-123 and it"));`;
    expect((await world.run(process.execPath, ["--input-type=module", "-e", script])).stdout).toBe(
      "Use [key] and it goes on.\n",
    );
  },
  INSTALL_MS,
);
