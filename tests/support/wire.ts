import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { createInterface } from "node:readline";
import { KITBAG } from "./world.ts";

/** JSON-RPC over a child's stdio with no SDK between, for timing a server and for sending it what no SDK would. */
export class Wire extends EventEmitter {
  stderr = "";
  #nextId = 0;

  constructor(world, args = [KITBAG, "serve"], env = {}) {
    super();
    this.setMaxListeners(0);
    this.child = spawn(process.execPath, args, { cwd: world.project, env: { ...world.env, ...env } });
    this.ended = once(this.child, "exit");
    this.child.stderr.on("data", (chunk) => {
      this.stderr += chunk;
    });
    createInterface({ input: this.child.stdout }).on("line", (line) => {
      const message = JSON.parse(line);
      this.emit(message.method ?? `reply ${message.id}`, message);
    });
    world.cleanups.push(() => this.close());
  }

  async open() {
    const hello = { protocolVersion: "2025-11-25", capabilities: {}, clientInfo: { name: "wire", version: "1" } };
    this.instructions = (await this.request("initialize", hello)).instructions;
    this.send({ method: "notifications/initialized" });
    return this;
  }

  send(message) {
    this.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  }

  /** Rejects on an error, so that a failure is never timed as if it were work. */
  async request(method, params = {}) {
    const id = this.#nextId++;
    this.send({ id, method, params });
    const [{ result, error }] = await once(this, `reply ${id}`);
    if (error || result.isError) throw new Error(error?.message ?? result.content[0].text);
    return result;
  }

  call(name, input) {
    return this.request("tools/call", { name, arguments: input });
  }

  close() {
    this.child.kill("SIGKILL");
    return this.ended;
  }
}
