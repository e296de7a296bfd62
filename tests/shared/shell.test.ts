import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRules } from "../../shared/permissions/rule.ts";
import { decideShell } from "../../shared/permissions/shell-check.ts";
import { connect, createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

const SEED = 20261221;
const BASH = spawnSync("sh", ["-c", "command -v bash"], { encoding: "utf8" }).stdout.trim();

/** Stand-ins that do nothing but record that they ran. They are all that is on the PATH. */
function standIns(names) {
  const world = createWorld();
  for (const name of names) {
    world.write({ [name]: `#!/bin/sh\necho "${name}${name === "tool" ? " $1" : ""}" >> "$RECORD"\n` }, "../bin");
    chmodSync(world.path("../bin", name), 0o755);
  }
  const env = { PATH: world.path("../bin"), HOME: world.home };
  /** What each line ran. One small shell starts them all, since a fork of this large process is slow. */
  const run = (lines) => {
    const folder = world.write(Object.fromEntries(lines.map((text, at) => [at, `${text}\nwait`])), "../lines");
    const each = 'for line in "$0"/*[0-9]; do RECORD="$line.ran" "$BASH" -c "$(<"$line")" </dev/null; done';
    const { error } = spawnSync(BASH, ["-c", each, folder], {
      cwd: world.project,
      env,
      stdio: "ignore",
      timeout: 50_000,
    });
    expect(error).toBeUndefined();
    const ran = (at) => (world.has(folder, `${at}.ran`) ? world.read(folder, `${at}.ran`).trimEnd().split("\n") : []);
    return new Map(lines.map((text, at) => [text, ran(at)]));
  };
  const policy = (rules) => ({
    deny: parseRules(rules.deny, world.project),
    ask: [],
    allow: parseRules(rules.allow, world.project),
    only: [],
    mode: "default",
    trusted: true,
    cwd: world.project,
    home: world.home,
    env,
    workspace: [world.project],
    readable: [],
    guarded: [],
  });
  return { run, policy, world };
}

const FORMS = [
  "A; B",
  "A && B",
  "A || B",
  "A | B",
  "A & B",
  "A\nB",
  "(A)",
  "{ A; }",
  "! A",
  "time A",
  "A # B",
  "A \\\nB",
  "good $(A)",
  'good "$(A)"',
  "good '$(A)'",
  "good `A`",
  "good \\$(A)",
  "good <(A)",
  "good ${x:-$(A)}",
  'good "${x:-`A`}"',
  "good $((1+$(A)))",
  "good <<< $(A)",
  "good <<END\n$(A)\nEND\nB",
  "good <<'END'\n$(A)\nEND\nB",
  "x=$(A) good",
  "x='a[$(A)]'; echo $((x))",
  "x='a[$(A)]'; [[ $x -eq 1 ]]",
  "test -v 'a[$(A)]'",
  "printf -v 'a[$(A)]' x",
  "x='$(A)'; echo ${x@P}",
  "if A; then B; fi",
  "for x in 1; do A; done",
  "case x in x) A;; esac",
  "good() { A; }; good",
  "eval 'A'",
  "command A",
  "exec A",
  "trap 'A' EXIT",
  "[[ $(A) ]]",
  "echo A",
];
const simple = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom("good", "good x", "'good' y", "tool read", "tool read x", "echo bad") },
  fc.constantFrom(
    "bad",
    "b\\ad",
    "'b'ad",
    "$'\\x62ad'",
    "{bad,x}",
    "x=bad; $x",
    "$(echo bad)",
    "goodness",
    "tool write",
    "tool $x write",
    "tool {write,read}",
    "X=1 bad",
  ),
);
const { line } = fc.letrec((tie) => ({
  line: fc.oneof({ maxDepth: 3 }, simple, {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(...FORMS), tie("line"), tie("line"))
      .map(([form, a, b]) => form.replace(/\b[AB]\b/g, (slot) => (slot === "A" ? a : b))),
  }),
}));

test("in real bash, an allowed line never runs a program that the rules do not allow", () => {
  const { run, policy } = standIns(["good", "goodness", "bad", "tool"]);
  const rules = policy({ allow: ["Bash(good:*)", "Bash(tool read:*)"] });
  const allowed = new Set(
    fc.sample(line, { seed: SEED, numRuns: 4000 }).filter((text) => decideShell(rules, text).verdict === "allow"),
  );
  expect(allowed.size).toBeGreaterThan(300);
  for (const [text, programs] of run([...allowed]))
    expect(
      programs.filter((ran) => !/^(?:good|tool read)$/.test(ran)),
      text,
    ).toEqual([]);
});

test("the stand-ins record what a line runs", () => {
  const { run } = standIns(["good", "bad"]);
  expect([...run(["good $(bad x)"]).values()]).toEqual([["bad", "good"]]);
});

test("in real bash, a denied program never runs, though its neighbours are allowed", () => {
  const { run, policy } = standIns(["good", "goodness", "bad", "tool"]);
  const rules = policy({
    allow: ["Bash(good:*)", "Bash(tool:*)", "Bash(bad:*)"],
    deny: ["Bash(bad:*)", "Bash(tool write:*)"],
  });
  const allowed = new Set(
    fc.sample(line, { seed: SEED + 1, numRuns: 3000 }).filter((text) => decideShell(rules, text).verdict === "allow"),
  );
  expect(allowed.size).toBeGreaterThan(200);
  for (const [text, programs] of run([...allowed]))
    expect(
      programs.filter((ran) => /^(?:bad|tool write)/.test(ran)),
      text,
    ).toEqual([]);
});

const READERS = [
  "cat",
  "cat <",
  "head -qn1",
  "grep -h .",
  "grep -rh .",
  "grep -Rh .",
  "sort -u",
  "diff -N empty",
  "diff -ruN empty",
  "ls",
  "ls -RL",
  "echo",
  "find",
  "find -L",
];
const JOINED = [
  "date -f",
  "date -uf",
  "date --file=",
  "grep -e . -hf",
  "diff -N empty --to-file=",
  "sort --files0-from=",
  "wc --files0-from=",
];
const STEPS = [
  "..",
  ".",
  "*",
  "?*",
  ".*",
  "ld",
  "l[d]",
  "docs",
  "d*",
  "src",
  "conf",
  "l.txt",
  "*.txt",
  "o*",
  "k*",
  "{src,..}",
  "'..'",
  "back",
];
const path = fc.array(fc.constantFrom(...STEPS), { minLength: 1, maxLength: 3 }).map((steps) => steps.join("/"));
const reading = fc
  .tuple(
    fc.oneof(
      { weight: 4, arbitrary: fc.constant("") },
      path.map((folder) => `cd ${folder} && `),
    ),
    fc.constantFrom(...READERS.map((start) => `${start} `), ...JOINED),
    path,
  )
  .map((parts) => parts.join(""));

test("in real bash, a line that needs no rule shows nothing from outside, through links, globs or joined options", () => {
  const { policy, world } = standIns([]);
  world.write({
    "../outside-SECRET.txt": "SECRET\n",
    "../beside/SECRET.txt": "SECRET\n",
    ld: { link: "../beside" },
    "docs/l.txt": { link: "../../outside-SECRET.txt" },
    "src/back": { link: ".." },
    "src/a.txt": "open\n",
    "conf/key.pem": "SECRET\n",
    "empty/.keep": "",
  });
  const rules = policy({ deny: ["Read(*.pem)"] });
  const lines = [...new Set(fc.sample(reading, { seed: SEED + 2, numRuns: 5000 }))];
  const allowed = lines.filter((text) => decideShell(rules, text).verdict === "allow");
  const leaking = (texts) => {
    const input = texts.map((text) => `(${text}) </dev/null 2>&1; echo; echo NEXT LINE`).join("\n");
    const options = { cwd: world.project, env: world.env, input, encoding: "utf8", maxBuffer: 2 ** 26 };
    const shown = spawnSync(BASH, options).stdout.split("NEXT LINE");
    expect(shown).toHaveLength(texts.length + 1);
    return texts.filter((_, at) => shown[at].includes("SECRET"));
  };
  expect(allowed.length).toBeGreaterThan(500);
  expect(leaking(allowed)).toEqual([]);
  expect(leaking(["cat ld/../o*", "diff -N empty docs", "echo ../*"])).toHaveLength(3);
});

const HOSTILE = [
  ..."'\"\\;&|\n ()<>#*`$",
  "touch pwned",
  "$(touch pwned)",
  "`touch pwned`",
  " !`touch pwned` ",
  "$ARGUMENTS",
  "$1",
  "${CLAUDE_PROJECT_DIR}",
  " @secret.txt ",
  "END",
];
const hostile = fc
  .array(fc.constantFrom(...HOSTILE), { minLength: 1, maxLength: 6 })
  .map((pieces) => `x${pieces.join("")}x`);

test("no argument can add a shell command, or be expanded twice", async () => {
  const command = (body) => markdown({ "allowed-tools": "Bash" }, body);
  const host = await connect({
    args: ["--trust"],
    files: { "secret.txt": "the secret" },
    project: {
      "commands/text.md": command("<$ARGUMENTS>"),
      "commands/double.md": command('!`echo "<$ARGUMENTS>"`'),
      "commands/single.md": command("!`echo '<$ARGUMENTS>'`"),
      "commands/bare.md": command("!`printf '%s' $ARGUMENTS $1`"),
      "commands/nested.md": command('!`echo "$(printf %s $1)"`'),
    },
  });
  await fc.assert(
    fc.asyncProperty(hostile, async (typed) => {
      for (const name of ["text", "double", "single"]) expect(await host.prompt(name, typed)).toBe(`<${typed}>`);
      for (const name of ["bare", "nested"]) expect(await host.prompt(name, typed)).not.toContain("the secret");
      expect(host.world.has("pwned")).toBe(false);
    }),
    { seed: SEED, numRuns: 80 },
  );
});
