// `npm start`: plays the tour, and on a terminal then offers the chat. Arguments and piped lines go straight to the chat.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline/promises";
import { setTimeout as sleep } from "node:timers/promises";

/** @type {(words: string[], stdin: "inherit" | "pipe" | "ignore") => Promise<number>} */
async function kitbag(words, stdin) {
  const child = spawn(process.execPath, ["dist/kitbag.js", ...words], { stdio: [stdin, "inherit", "inherit"] });
  if (child.stdin) process.stdin.pipe(child.stdin.on("error", () => {}));
  return (await once(child, "exit"))[0] ?? 1;
}

async function start() {
  const chat = ["chat", "--project", "fixtures/example", "--trust", ...process.argv.slice(2)];
  if (process.argv.length > 2) return kitbag(chat, "inherit");
  const { stdin, stdout } = process;
  if (!stdin.isTTY) await Promise.race([once(stdin, "readable"), sleep(500)]);
  const code = stdin.readableLength > 0 ? 0 : await kitbag(["tour"], "ignore");
  if (code !== 0) return code;
  if (!stdin.isTTY) return stdin.readableLength > 0 ? kitbag(chat, "pipe") : 0;
  if (!stdout.isTTY) return 0;
  const terminal = createInterface({ input: stdin, output: stdout });
  const asked = terminal.question("\nOpen a chat in the example project? [y/N] ").catch(() => "");
  const answer = await Promise.race([asked, once(terminal, "close").then(() => "")]);
  terminal.close();
  return /^y/i.test(answer.trim()) ? kitbag(chat, "inherit") : 0;
}

// Ctrl-C is for the child, which stops a turn with it.
process.on("SIGINT", () => {});
process.exit(await start());
