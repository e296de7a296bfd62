import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { connect, connectHost, createWorld, useRealProcesses } from "../support/setup.ts";
import { KITBAG, markdown } from "../support/world.ts";

useRealProcesses();

const skills = (size, version) =>
  Object.fromEntries(
    Array.from({ length: size }, (_, index) => [
      `skills/s${index}/SKILL.md`,
      markdown({ description: version }, `Body ${version}`),
    ]),
  );

const REWRITE = `for (const version of ["v2", "v3"]) for (let index = 0; index < 1000; index++)
  fs.writeFileSync(".claude/skills/s" + index + "/SKILL.md", "---\\ndescription: " + version + "\\n---\\nBody " + version);`;

test("while 1,000 files are rewritten no request fails or sees half a catalog, and the last state is right", async () => {
  const host = await connect({ project: skills(1000, "v1") });
  await host.names();
  const writer = host.world.run(process.execPath, ["-e", REWRITE]);
  for (let [round, descriptions] = [0, []]; String([...new Set(descriptions)]) !== "v3"; round++) {
    descriptions = (await host.prompts()).map(({ description }) => description);
    expect(descriptions.filter((description) => /^v\d$/.test(description))).toHaveLength(1000);
    expect(await host.prompt(`s${(round * 37) % 1000}`)).toMatch(/^Body v\d$/);
  }
  expect((await writer).code).toBe(0);
});

test("a large library loads whole, with its bad files reported, and stays live", async () => {
  const host = await connect({
    project: { ...skills(2500, "v1"), "skills/s0/SKILL.md": "\0", "skills/s1/inner/SKILL.md": "Inner" },
  });
  expect(await host.names()).toHaveLength(2500);
  expect([await host.prompt("s10"), await host.prompt("inner")]).toEqual(["Body v1", "Inner"]);
  await expect(host.prompt("s0")).rejects.toThrow("binary");
  host.world.write({ ".claude/skills/s10/SKILL.md": "Changed" });
  await expect.poll(() => host.prompt("s10")).toBe("Changed");
  expect(host.stderr).toMatch(/^.*s0.*binary.*\n$/);
});

// The limit belongs to a user namespace of the server's own, so the machine's is untouched.
const FEW_WATCHES = ["unshare", "-r", "sh", "-c", 'echo 5 > /proc/sys/user/max_inotify_watches && exec "$@"', "sh"];

test.runIf(spawnSync(FEW_WATCHES[0], [...FEW_WATCHES.slice(1), "true"]).status === 0)(
  "at the system's watch limit it says so once, and keeps serving fresh content",
  async () => {
    const world = createWorld({ project: skills(50, "v1") });
    const host = await connectHost(world, { command: [...FEW_WATCHES, process.execPath, KITBAG, "serve"] });
    await expect.poll(() => host.stderr).toContain("max_user_watches");
    world.write(skills(51, "v2"), ".claude");
    await expect.poll(() => host.prompt("s49")).toBe("Body v2");
    await expect.poll(() => host.names()).toHaveLength(51);
    expect(host.stderr.match(/Cannot watch/g)).toHaveLength(1);
  },
);
