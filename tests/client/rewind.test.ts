import { expect, test } from "vitest";
import { chat, openChat } from "../support/chat.ts";
import { call, lastText } from "../support/fake-model.ts";
import { withModel } from "../support/setup.ts";

const EDITS = ["--permission-mode", "acceptEdits"];
const edit = (file_path, old_string, new_string) => ["Edit", { file_path, old_string, new_string }];

test("/rewind restores what Write and Edit changed, an agent's too, after a restart too", async () => {
  const before = Buffer.from("\ufeffone\r\n", "utf16le");
  const second = {
    calls: [
      edit("a", "two", "three"),
      edit("a", "three", "four"),
      ["Write", { file_path: "new", content: "n" }],
      ["Agent", { prompt: "Edit" }],
    ],
  };
  const script = [
    call(...edit("a", "one", "two")),
    "First.",
    second,
    call(...edit("b", "b", "B")),
    "Did.",
    "Second.",
    "Third.",
  ];
  const { world, model } = await withModel(script, { files: { a: before, b: "b" } });
  expect(await chat(world, ["One", "Two"], EDITS)).toMatch(/1 - one\n +1 \+ two/);
  const shown = await chat(world, ["/rewind", "/rewind 9", "/rewind 2", "Other"], ["--resume"]);
  expect(shown).toMatch(
    /1 +One\n2 +Two.*no message 9.*before: Two\n {2}a: restored\n {2}new: removed\n {2}b: restored/s,
  );
  expect([world.read("b"), world.has("new")]).toEqual(["b", false]);
  expect([model.requests.at(-1).messages.length, lastText(model.requests.at(-1))]).toEqual([5, "Other"]);
  await chat(world, ["/rewind 1", "Anew"], ["--resume"]);
  expect([world.read("a"), model.requests.at(-1).messages.length]).toEqual([before.toString(), 1]);
});

test("/rewind leaves a file that the person changed, between the model's edits or after them", async () => {
  const script = [
    { calls: [edit("a", "1", "2"), edit("b", "1", "2")] },
    "First.",
    call(...edit("a", "2", "3")),
    "Second.",
  ];
  const { world } = await withModel(script, { files: { a: "1", b: "1" } });
  const { say } = openChat(world, EDITS);
  await say("One", "First.");
  world.write({ a: "2 mine", b: "2 mine" });
  await say("Two", "Second.");
  expect(await say("/rewind 1", "b: left alone")).toContain("a: left alone");
  expect([world.read("a"), world.read("b")]).toEqual(["3 mine", "2 mine"]);
});
