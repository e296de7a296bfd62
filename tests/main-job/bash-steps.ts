// Steps with MSYS2's Bash, which Git Bash is built from. Under Wine it hangs when it forks, and warns on stderr as it
// starts. So each script holds only builtins, or one last program, and only the end of what it prints is compared.
import assert from "node:assert/strict";
import { agentMakes, EDITS, WRITE } from "./steps.ts";

export const MSYS_BASH = "C:\\msys\\usr\\bin\\bash.exe";

const GUARD = '#!/bin/bash\nread -r event\n[[ $event == *new.txt* ]] && echo "Not now" >&2 && exit 2\n';

const obeys = (command) => async (world) => {
  world.env.CLAUDE_CODE_GIT_BASH_PATH = MSYS_BASH;
  world.write({ "guard.sh": GUARD, "guard(1).sh": GUARD });
  const [told] = await agentMakes(world, [WRITE], { hooks: { PreToolUse: [{ matcher: "Write", command }] } }, EDITS);
  assert.match(told, /A hook blocked Write:.*Not now/s);
  assert.equal(world.has("new.txt"), false);
};

const HOOKS = [
  '"$CLAUDE_PROJECT_DIR"/guard.sh',
  `\${CLAUDE_PROJECT_DIR}/guard.sh`,
  // Node does not quote these three, as they hold no space.
  `\${GUARDS:-.}/guard.sh`,
  "'./guard(1).sh'",
  "true\n./guard.sh",
];

export const BASH_STEPS = {
  ...Object.fromEntries(HOOKS.map((command) => [`a real Bash runs ${JSON.stringify(command)}`, obeys(command)])),

  async "a real Bash is given each word as it was written"(world) {
    world.env.CLAUDE_CODE_GIT_BASH_PATH = MSYS_BASH;
    const words = ['a "b"', "a\\b", "a\\\\b", 'a\\"b', "*.{a,b} ~ %PATH%", "é 日本 😀", `${"x".repeat(9000)}END`];
    const calls = words.map((word) => ["Bash", { command: `printf '<%s>' '${word}'` }]);
    const told = await agentMakes(world, calls, { permissions: { allow: ["Bash(printf:*)"] } });
    assert.deepEqual(
      told.map((text) => /<(.*)>$/.exec(text)?.[1] ?? text),
      words,
    );
  },
};
