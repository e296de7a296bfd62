import fc from "fast-check";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { readDocument } from "../../shared/base/frontmatter/document.ts";
import { readFlat } from "../../shared/base/frontmatter/flat.ts";
import { readTolerantly } from "../../shared/base/frontmatter/tolerant.ts";
import { readDefinition } from "../../shared/library/definition.ts";

const SEEDED = { seed: 20261221, numRuns: 1000 };
const PIECES = [
  ...":#-[]{}|>&*!'\"\\,%@`? \t\n",
  "---",
  ": ",
  " #",
  "name",
  "description: ",
  "tools",
  "<example>",
  "yes",
  "1",
  "é",
  "a b",
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join(""));

test("the reader never throws", () => {
  const input = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.array(text, { maxLength: 8 }).map((lines) => lines.join("\n")),
  );
  fc.assert(
    fc.property(input, fc.constantFrom("command", "skill", "agent", "rule"), fc.boolean(), (written, kind, isYaml) => {
      const result = readDefinition(kind, isYaml ? written : `---\n${written}\n---\nBody`, isYaml);
      expect(result.refusal?.cause ?? result.description).toBeTypeOf("string");
    }),
    SEEDED,
  );
});

test("the reader agrees with yaml on what yaml writes", () => {
  const string = fc.oneof(text, fc.string(), fc.lorem({ maxCount: 30 }));
  const value = fc.oneof(
    string,
    fc.integer(),
    fc.boolean(),
    fc.array(string),
    fc.dictionary(fc.constantFrom("a", "b"), string),
  );
  const fields = fc.record(
    {
      name: string,
      description: string,
      "argument-hint": string,
      tools: fc.array(string),
      metadata: value,
      other: value,
    },
    { requiredKeys: ["name"] },
  );
  fc.assert(
    fc.property(fields, (written) => {
      const yaml = stringify(written);
      expect(readDocument(`---\n${yaml}---\nBody`)).toMatchObject({ fields: parse(yaml), body: "Body" });
    }),
    SEEDED,
  );
});

test("whatever the quick reader accepts outside prose, yaml reads the same way", () => {
  let accepted = 0;
  fc.assert(
    fc.property(text, fc.boolean(), (written, asItem) => {
      const source = asItem ? `other:\n  - a${written}\n` : `other: a${written}\n`;
      const fields = readFlat(source);
      if (!fields || Object.keys(fields).length > 1) return;
      accepted++;
      expect(fields).toEqual(parse(source));
    }),
    SEEDED,
  );
  expect(accepted).toBeGreaterThan(100);
});

test("whatever prose the quick reader accepts, the tolerant reader takes for the same text", () => {
  const piece = fc.constantFrom(..."a1.-?:#*&!|>[]{},`@%(~<\\é \t\"'", "null", "true", "- ", ": ", " #", "0x1F", "---");
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(piece, { minLength: 1, maxLength: 6 }), (pieces) => {
      const source = `description: ${pieces.join("")}\nname: a\n`;
      const fields = readFlat(source);
      if (!fields) return;
      accepted++;
      expect(fields).toEqual(readTolerantly(source));
    }),
    SEEDED,
  );
  expect(accepted).toBeGreaterThan(500);
});

test.each([
  ["argument-hint: [from] [to]", { hint: "[from] [to]" }],
  ["argument-hint: [env] | --dry-run", { hint: "[env] | --dry-run" }],
  ["argumentHint: [file]", { hint: "[file]" }],
  ["Argument_Hint: [topic: a]", { hint: "[topic: a]" }],
  ["description: Use when: tests fail", { description: "Use when: tests fail" }],
  ["description: Fix issue #12", { description: "Fix issue #12" }],
  [
    'description: Greets. <example>\nuser: "hi"\n</example>\nmodel: opus',
    { description: 'Greets. <example>\nuser: "hi"\n</example>', model: "opus" },
  ],
  ["allowed-tools: Read, Grep   # read only", { tools: ["Read", "Grep"] }],
  ["allowed-tools: Read Bash(git add:*),Grep", { tools: ["Read", "Bash(git add:*)", "Grep"] }],
  ["allowed-tools:\n\t- Read\n\t- Grep", { tools: ["Read", "Grep"] }],
  ["allowed-tools: *", { tools: undefined }],
  ["name: 3000", { declaredName: "3000" }],
  ["user-invocable: off\ndisable-model-invocation: yes", { userInvocable: false, modelInvocable: false }],
])("%j is read as its author meant", (frontmatter, meant) => {
  expect(readDefinition("skill", `\n--- \n${frontmatter}\n---\nBody`, false)).toMatchObject(meant);
});

test.each([String.raw`"say \"hi\"\nto C:\\new"`, "'it''s'", String.raw`'a\n'`])(
  "the quick reader unquotes %s as yaml does",
  (value) => {
    expect(readFlat(`other: ${value}\n`)).toEqual(parse(`other: ${value}\n`));
  },
);
