import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { ROOT } from "./world.ts";

/** An MCP transport that runs a server as Claude Desktop runs a bundle: by messages, with no stdin or stdout. */
export class DesktopTransport {
  #unread = "";

  constructor({ args, cwd, env }) {
    const stdio = ["ignore", "ignore", "pipe", "ipc"];
    this.child = fork(join(ROOT, "tests/support/desktop-process.mjs"), args, { cwd, env, stdio, execArgv: [] });
    this.stderr = this.child.stderr;
    this.ended = once(this.child, "exit").then(() => this.onclose?.());
  }

  async start() {
    this.child.on("message", (text) => {
      const lines = (this.#unread + text).split("\n");
      this.#unread = lines.pop();
      for (const line of lines) this.onmessage(JSON.parse(line));
    });
  }

  async send(message) {
    this.child.send(`${JSON.stringify(message)}\n`);
  }

  async close() {
    if (this.child.connected) this.child.disconnect();
    await this.ended;
  }
}
