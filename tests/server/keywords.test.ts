// A small model-labelled set: each request shares no word with the memory that should answer it.
import { expect, test } from "vitest";
import { contextIn, prompting, send } from "../support/bridge.ts";
import { save, search } from "../support/memories.ts";
import { connect } from "../support/setup.ts";

const SET = [
  [
    "Ferries make me ill.",
    "trip travel island boat crossing seasick holiday route cruise sea",
    "Plan a day trip to the islands",
  ],
  [
    "I am allergic to peanuts.",
    "recipe food dinner snack restaurant cook menu meal nuts satay",
    "Suggest a recipe for dinner",
  ],
  [
    "My knee was operated on in May.",
    "exercise running workout hike sport injury training gym stairs legs",
    "Give me a workout plan with some running",
  ],
  [
    "We never deploy on Fridays.",
    "release ship schedule rollout production weekend launch date calendar",
    "Pick a date for the production release",
  ],
  [
    "My daughter turns six in March.",
    "birthday gift present child kid party toy family cake",
    "Which toy is a good birthday present?",
  ],
  [
    "I have no driving licence.",
    "car rental commute transport travel airport road taxi train hire",
    "Should I hire a car at the airport?",
  ],
  [
    "Our customers are mostly in Brazil.",
    "translation language locale currency timezone Portuguese market pricing users",
    "Which locale and currency should the shop have?",
  ],
  [
    "Red and green look alike to me.",
    "chart colour palette dashboard graph design colourblind theme contrast",
    "Choose a palette for this chart",
  ],
];
const OFF_TOPIC = [
  "Rename the parser module",
  "Why does this regular expression backtrack?",
  "Summarise the meeting notes",
  "Convert the table to JSON",
];

test("keywords bring a memory that is asked for in other words, are not shown, and leave other prompts quiet", async () => {
  const host = await connect();
  const recalled = async (prompt) =>
    contextIn(await send(host.world, "codex", prompting(prompt, { session_id: undefined })));
  for (const [at, [text]] of SET.entries()) await save(host, `note${at}`, text, { type: "reference" });
  for (const [text, , request] of SET) expect(await recalled(request)).not.toContain(text);
  for (const [at, [text, keywords]] of SET.entries())
    await save(host, `note${at}`, text, { type: "reference", keywords: keywords.split(" "), replace: true });
  for (const [text, keywords, request] of SET) {
    expect((await search(host, request))[0].content).toBe(text);
    const context = await recalled(request);
    expect([context.includes(text), context.includes(keywords.split(" ").at(-1))], request).toEqual([true, false]);
  }
  for (const prompt of OFF_TOPIC) expect(await recalled(prompt), prompt).toBe("");
});
