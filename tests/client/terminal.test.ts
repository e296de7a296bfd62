import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { WordWrap } from "../../client/chat/word-wrap.ts";
import { call, lastText, results } from "../support/fake-model.ts";
import { withModel } from "../support/setup.ts";
import { kitbagInTerminal } from "../support/terminal.ts";

async function openInTerminal(script, files = {}, options = {}) {
  const { world, model } = await withModel(script, files);
  const { press } = kitbagInTerminal(world, ["chat"], options);
  await press("", "> ");
  return { world, model, press };
}

describe.runIf(process.platform === "linux")("the chat in a terminal", () => {
  test("a question shows the real diff, a sentence declines it with a reason, and a command's output is shown", async () => {
    const edit = call("Edit", { file_path: "a.js", old_string: "0.15", new_string: "0.95" });
    const script = [edit, call("Bash", { command: "cat lines.txt" }), "Done."];
    const files = { "a.js": "// Rates\nconst tax = 0.15;\n", "lines.txt": "L1\nL2\nL3\nL4\nL5\nL6\nL7\n" };
    const { world, model, press } = await openInTerminal(script, { files });
    expect(await press("Go\r", "[n]o?")).toMatch(
      /@@ line 1\n +\/\/ Rates\n +- const tax = 0\.15;\n +\+ const tax = 0\.95;/,
    );
    expect(await press("That rate is far too high\r", "Done.")).toMatch(/ {2}L1\n.* {2}L5\n {2}… and 2 more lines/s);
    expect(results(model.requests[1])[0].text).toBe("The user declined this call, and said: That rate is far too high");
    expect(world.read("a.js")).toContain("0.15");
  });

  test("a pasted message comes back whole, Tab completes a file, and Esc stops a turn", async () => {
    const { model, press } = await openInTerminal(["First.", "Second.", { text: "Slow ", hangs: true }], {
      files: { "notes/shopping.md": "x" },
    });
    await press("\x1b[200~one\rtwo\x1b[201~\r", "First.");
    await press("", "First.\n\n> ");
    await press("\x1b[A\r", "Second.\n\n> ");
    expect(lastText(model.requests[1])).toBe("one\ntwo");
    await press("see @notes/sh", "@notes/sh");
    await press("\t", "opping.md");
    await press("\r");
    await expect.poll(() => model.requests.length).toBe(3);
    expect(await press("\x1b", "Stopped.")).toContain("Stopped.");
  });

  test("an answer is wrapped between words, a list item keeps its indent, and code is left whole", async () => {
    const code = `run ${"--flag ".repeat(8)}end`;
    const { press } = await openInTerminal(
      [`- ${"alpha beta ".repeat(6)}omega\n\n\`\`\`\n${code}\n\`\`\`\nOver.`],
      {},
      { columns: 40 },
    );
    const shown = await press("Go\r", "Over.");
    expect(shown).toContain("• alpha beta alpha beta alpha beta alpha\n  beta alpha beta alpha beta omega\n");
    expect(shown).toContain(code);
  });
});

test("wrapping keeps every word and fits the width, however the text is cut into pieces", () => {
  const words = fc.array(fc.stringMatching(/^[a-z]{1,12}$/), { minLength: 1, maxLength: 60 });
  const property = fc.property(words, fc.integer({ min: 1, max: 9 }), (all, step) => {
    const wrap = new WordWrap(() => 30);
    const pieces = all.join(" ").match(new RegExp(`.{1,${step}}`, "g"));
    const shown = pieces.map((piece) => wrap.push(piece)).join("") + wrap.end();
    expect({ words: shown.split(/\s/), tooLong: shown.split("\n").filter(({ length }) => length > 30) }).toEqual({
      words: all,
      tooLong: [],
    });
  });
  fc.assert(property, { seed: 24 });
});

describe.runIf(process.platform === "linux")("keybindings.json", () => {
  test.each([
    [
      "Claude Code's form",
      {
        bindings: [
          {
            context: "Chat",
            bindings: {
              "ctrl+x ctrl+s": "chat:submit",
              "ctrl+o": "chat:newline",
              "ctrl+g": "command:help",
              "shift+enter": "chat:newline",
            },
          },
        ],
      },
    ],
    [
      "a flat list",
      [
        { key: "ctrl+x ctrl+s", action: "submit" },
        { key: "ctrl+o", action: "newline" },
        { key: "ctrl+g", command: "/help" },
        { key: "shift+enter", action: "newline" },
      ],
    ],
  ])(
    "binds actions, chords and commands in %s, and check names what a terminal cannot deliver",
    async (_, bindings) => {
      const { world, model, press } = await openInTerminal(["Heard."], { user: { "keybindings.json": bindings } });
      await press("\x07", "/compact");
      await press("one\x0ftwo\x18\x13", "Heard.");
      expect(lastText(model.requests[0])).toContain("one\ntwo");
      expect((await world.kitbag(["check"])).stdout).toContain("A terminal cannot deliver shift+enter");
    },
  );
});
