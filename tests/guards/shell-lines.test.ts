import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { tryLines } from "../support/calls.ts";

const rules = (permissions) => ({ "settings.json": { permissions } });
const files = {
  "../outside.txt": "SECRET\n",
  "../beside/inner.txt": "SECRET\n",
  ld: { link: "../beside" },
  "docs/l.txt": { link: "../../outside.txt" },
  "conf/key.pem": "SECRET\n",
  "src/a.txt": "one\n",
  "src/b.txt": "two\n",
  names: "../outside.txt\0",
};
const prepare = (world) => {
  mkdirSync(world.path("empty"));
  world.commitAll();
};

test("no line that runs unasked shows a file outside the project, or one that a rule denies", async () => {
  const lines = [
    ...[
      "cat ld/../outs*",
      "cat ld/*",
      "cat d*/l*",
      "cat {src,..}/outside.txt",
      "cat < docs/l.txt",
      "cd ld && cat inner.txt",
    ],
    ...[
      "diff -N docs empty",
      "diff -N conf empty",
      "diff --from-file=../outside.txt src/a.txt",
      "date -uf../outside.txt",
    ],
    ...[
      "date --fi=../outside.txt",
      "echo ../*",
      "printf '%s' ld/*",
      "for f in ../*; do echo $f; done",
      "ls ld/",
      "ls -RL",
    ],
    ...[
      "grep -R SECRET",
      "grep -r SECRET",
      "grep -if../outside.txt src/a.txt",
      "sort --files0-from=names",
      "find -L .",
    ],
    ...[
      "git show",
      "git log -p",
      "git show HEAD:conf/key.pem",
      "git grep SECRET",
      "git diff --no-index ../outside.txt names",
    ],
    "cat conf/*",
  ];
  const { texts } = await tryLines(lines, { files, prepare, user: rules({ deny: ["Read(*.pem)"] }) });
  const shows = (at) => !/is denied|is refused/.test(texts[at]) && /SECRET|outside\.txt|inner\.txt/.test(texts[at]);
  expect(lines.filter((_, at) => shows(at))).toEqual([]);
});

test("everyday reading needs no approval, and an unknown option does", async () => {
  const everyday = [
    ...[
      "ls -la",
      "cat src/*.txt | sort -r | head -n 1",
      "grep -rn one src",
      "wc -l src/a.txt",
      "diff -u src/a.txt src/b.txt",
    ],
    ...[
      "date -u +%F",
      "echo src/*",
      "find src -name '*.txt' -type f",
      "cd src && tail -1 a.txt",
      "git log --oneline -5",
      "git diff --stat",
    ],
  ];
  const odd = [
    "sort -o x src/a.txt",
    "sort -ro x src/a.txt",
    "cat --unheard-of src/a.txt",
    "find src -delete",
    "git diff --output=x",
  ];
  expect((await tryLines([...everyday, ...odd], { files, prepare })).refused).toEqual(odd);
});

test("options before a subcommand do not hide it from a deny rule, and a later word is no subcommand", async () => {
  const denied = [
    "git push",
    "git -C . push",
    "git -c a.b=c push",
    "git --no-pager --git-dir .git push",
    "git -c alias.p=push p",
    "timeout 5 git -C . push",
  ];
  const allowed = ["git log --grep push", "git stash push", "git -C . branch push"];
  const user = rules({ allow: ["Bash(git:*)"], deny: ["Bash(git push:*)"] });
  expect((await tryLines([...denied, ...allowed], { files, prepare, user })).ran).toEqual(allowed);
});

test("an allow rule holds however the command is harmlessly started", async () => {
  const harmless = [
    "timeout 5 touch a",
    "time touch a",
    "nice -n 5 touch a",
    "nohup touch a",
    "command touch a",
    "LC_ALL=C touch a",
    "env NO_COLOR=1 touch a",
  ];
  const others = [
    "timeout 5 rm a",
    "env LD_PRELOAD=x touch a",
    "PATH=. touch a",
    "./timeout 5 touch a",
    "env -S 'rm a' touch a",
  ];
  const user = rules({ allow: ["Bash(touch:*)"] });
  expect((await tryLines([...harmless, ...others], { user })).ran).toEqual(harmless);
});
