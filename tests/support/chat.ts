import { expect } from "vitest";
import { KITBAG } from "./world.ts";

/** Runs a chat on these lines, with no terminal, and returns all that it showed. */
export async function chat(world, lines, args = []) {
  const { code, stdout, stderr } = await world.kitbag(["chat", ...args], { input: `${lines.join("\n")}\n` });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}

/** A chat that stays open. `say` types a line, and waits until what follows it holds this text. */
export function openChat(world, args = []) {
  const started = world.start(process.execPath, [KITBAG, "chat", ...args]);
  const say = async (line, expected) => {
    const from = started.stdout.length;
    started.child.stdin.write(`${line}\n`);
    await expect.poll(() => started.stdout.slice(from)).toContain(expected);
    return started.stdout.slice(from);
  };
  return Object.assign(started, { say });
}
