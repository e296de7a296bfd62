import { stripVTControlCharacters } from "node:util";
import { expect } from "vitest";
import { shellWord } from "../../shared/base/text/shell-quote.ts";

/** Runs a command in a real pseudo-terminal, which needs Linux's `script`. */
export function inTerminal(world, words, { columns = 80, ...options } = {}) {
  const line = `stty cols ${columns}; exec ${words.map(shellWord).join(" ")}`;
  const started = world.start("/usr/bin/script", ["-qec", line, "/dev/null"], {
    ...options,
    env: { SHELL: "/bin/sh", ...options.env },
  });
  let from = 0;
  const shown = () => stripVTControlCharacters(started.stdout.slice(from)).replaceAll("\r\n", "\n");
  /** Sends these keys, waits until what follows holds the text, and returns all that followed. */
  const press = async (keys, expected = "") => {
    if (keys) from = started.stdout.length;
    started.child.stdin.write(keys);
    await expect.poll(shown).toContain(expected);
    return shown();
  };
  return { press, ended: started.ended };
}

export const kitbagInTerminal = (world, words, options) =>
  inTerminal(world, [process.execPath, world.script, ...words], options);
