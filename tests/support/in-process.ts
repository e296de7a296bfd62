// Runs Kitbag's source in the test's own process, which saves the second that a cold start and its SDKs cost.
import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import { parseCommandLine } from "../../cli/command-line.ts";
import { openService } from "../../cli/serve.ts";
import { serveOverStdio } from "../../server/stdio.ts";
import { sendLogTo } from "../../shared/base/log.ts";

export function invocationIn(world, words, { cwd = world.project, env = {} } = {}) {
  const whole = { ...world.env, ...env };
  return parseCommandLine(words, { cwd, env: whole, home: whole.HOME, script: world.script }).invocation;
}

/** An MCP transport to `kitbag serve`. Every message is still a line of JSON, as over a pipe. */
export class InProcessTransport {
  stderr = new PassThrough();
  #toServer = new PassThrough();

  constructor(invocation) {
    this.invocation = invocation;
  }

  async start() {
    sendLogTo(this.stderr);
    const fromServer = new PassThrough();
    createInterface({ input: fromServer }).on("line", (line) => this.onmessage?.(JSON.parse(line)));
    const service = openService(this.invocation);
    this.ended = serveOverStdio(service, this.#toServer, fromServer).then(() => service.close());
  }

  async send(message) {
    this.#toServer.write(`${JSON.stringify(message)}\n`);
  }

  async close() {
    this.#toServer.end();
    await this.ended;
    this.onclose?.();
  }
}
