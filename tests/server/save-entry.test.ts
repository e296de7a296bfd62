import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { listTrash, readTrashed } from "../../shared/memory/trash.ts";
import { SHOWS_APPS } from "../support/browser.ts";
import { ERAS } from "../support/host.ts";
import { connect, settingsHook } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const SKILL = {
  kind: "skill",
  name: "tidy",
  content: markdown({ name: "tidy", description: "Tidies", "allowed-tools": "Bash(make:*)" }, "Run !`make tidy`"),
};
const YES = { action: "accept", content: { decision: "Allow once" } };

describe("save_entry", () => {
  test.each(ERAS)("it shows the text and all that could run, and saves on a yes (%s)", async (era) => {
    const asked = [];
    const host = await connect({ era, onElicit: ({ message }) => asked.push(message) && YES });
    const { text } = await host.call("save_entry", { ...SKILL, files: { "refs/a.md": "REFERENCE" } });
    expect(text).toContain("Saved");
    expect(asked).toEqual([
      expect.stringMatching(/shell.*!`make tidy`.*allows.*Bash\(make:\*\).*\+name: tidy.*\+REFERENCE/s),
    ]);
    expect({
      names: await host.names(),
      file: host.world.read(host.world.home, ".claude/skills/tidy/refs/a.md"),
    }).toEqual({ names: ["tidy"], file: "REFERENCE" });
  });

  test("it reads an entry, shows a change as a diff, and puts the old text in the trash", async () => {
    const asked = [];
    const host = await connect({
      project: { "commands/git/sync.md": "One\nTwo\n" },
      onElicit: ({ message }) => asked.push(message) && YES,
    });
    const key = { kind: "command", name: "git:sync" };
    expect((await host.call("save_entry", key)).text).toBe("One\nTwo\n");
    await host.call("save_entry", { ...key, content: "One\nThree\n" });
    expect(asked[0]).toContain("-Two\n+Three");
    expect(host.world.read(".claude/commands/git/sync.md")).toBe("One\nThree\n");
    expect(listTrash(join(host.world.home, ".kitbag/trash")).map((one) => String(readTrashed(one)))).toEqual([
      "One\nTwo\n",
    ]);
  });

  test.each([
    ["a no", SKILL, () => ({ action: "accept", content: { decision: "No" } }), "declined"],
    ["nobody to ask", SKILL, undefined, "kitbag ui"],
    [
      "a misspelt limit",
      { kind: "agent", name: "a", content: markdown({ tool: "Read" }, "x") },
      () => YES,
      "Did you mean tools?",
    ],
    ["a name that leads elsewhere", { ...SKILL, name: "../x" }, () => YES, "will not do as a name"],
    ["a file that leads elsewhere", { ...SKILL, files: { "../../settings.json": "{}" } }, () => YES, "will not do"],
    ["a hidden manifest", { ...SKILL, files: { ".claude-plugin/plugin.json": "{}" } }, () => YES, "will not do"],
  ])("with %s it saves nothing", async (_, input, onElicit, message) => {
    const host = await connect({ onElicit });
    expect(await host.call("save_entry", input)).toMatchObject({
      isError: true,
      text: expect.stringContaining(message),
    });
    expect(host.world.has(host.world.home, ".claude")).toBe(false);
  });
});

test("a model that is shown the page's tools can change nothing with what it sees", async () => {
  const host = await connect({
    capabilities: SHOWS_APPS,
    user: { "settings.json": settingsHook("Stop", "./guard.sh") },
    project: { "commands/a.md": "!`make`" },
    env: { KITBAG_WAIT_SECONDS: "1" },
  });
  const calls = [
    ["page_trust", { isTrusted: true }],
    ["page_switch", { kind: "hook", name: "guard.sh", isOff: true }],
    ["page_save_entry", { ...SKILL, scope: "user" }],
    ["save_entry", SKILL],
    ["page_runs", {}],
    ["page_overview", {}],
  ];
  const results = [];
  for (const [name, input] of calls) results.push(await host.call(name, input));
  const seen = JSON.stringify(results.map(({ content, structuredContent }) => [content, structuredContent]));
  for (const token of new Set(seen.match(/[\w-]{8,}/g))) await host.call("page_answer", { token, reply: {} });
  const changed = () =>
    [".kitbag/trust.json", ".kitbag/disabled.json", ".claude/skills"].filter((path) =>
      host.world.has(host.world.home, path),
    );
  expect(changed()).toEqual([]);

  const answer = (result) => host.call("page_answer", { token: result._meta["kitbag/questions"][0].token, reply: {} });
  const question = await answer(results[0]);
  expect([question._meta["kitbag/questions"][0].text, changed()]).toEqual([expect.stringContaining("!`make`"), []]);
  await answer(question);
  expect(changed()).toEqual([".kitbag/trust.json"]);
});
