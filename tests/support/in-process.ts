// Runs Kitbag's source in the test's own process, which saves the second that a cold start and its SDKs cost.

import { AsyncLocalStorage } from "node:async_hooks";
import { createInterface } from "node:readline";
import { PassThrough, Readable, Writable } from "node:stream";
import { format } from "node:util";
import { messageToAnswer, prepareChat } from "../../cli/chat.ts";
import { parseCommandLine, reportFailure } from "../../cli/command-line.ts";
import { openService } from "../../cli/serve.ts";
import { answerOnce } from "../../client/chat/one-shot.ts";
import { runRepl } from "../../client/chat/repl.ts";
import { serveOverStdio } from "../../server/stdio.ts";
import { sendLogTo } from "../../shared/base/log.ts";

function parseIn(world, words, { cwd = world.project, env = {} } = {}) {
  const whole = { ...world.env, ...env };
  return parseCommandLine(words, {
    cwd,
    env: whole,
    home: whole.HOME,
    script: world.script,
    managedFolder: world.path(world.root, "managed"),
  });
}

export const invocationIn = (world, words, options) => parseIn(world, words, options).invocation;

/** What each running command has printed. Tests run several at once, and they all have the one console. */
const printed = new AsyncLocalStorage();
for (const [method, stream] of Object.entries({ log: "stdout", error: "stderr" })) {
  const original = console[method];
  console[method] = (...parts) => printed.getStore()?.[stream].write(`${format(...parts)}\n`) ?? original(...parts);
}

/** These take nothing from their process but a console, or for the chat its streams. */
export function canRunInProcess(words, { input }) {
  if (words.includes("--help")) return false;
  // The suites for real hosts and packages set a host up with the built program, as a person does.
  if (/^(?:install|uninstall|doctor)$/.test(words[0])) return !input && import.meta.env.MODE === "test";
  return words[0] === "chat" || (!input && /^(?:list|check|context|render|memory|history|trust|new)$/.test(words[0]));
}

/** Runs a command as `world.kitbag` does, and resolves to its exit code and its output. */
export async function runInProcess(world, words, options) {
  const output = { stdout: "", stderr: "" };
  const collect = (name) =>
    new Writable({
      write(chunk, _, done) {
        output[name] += chunk;
        done();
      },
    });
  const streams = { stdout: collect("stdout"), stderr: collect("stderr") };
  const code = await printed.run(streams, async () => {
    try {
      const { invocation, run } = parseIn(world, words, options);
      return await (words[0] === "chat" ? runChat(world, invocation, streams, options.input ?? "") : run());
    } catch (error) {
      return reportFailure(error);
    }
  });
  return { code: code ?? 0, ...output };
}

async function runChat(world, invocation, streams, input) {
  const { request, close } = prepareChat(invocation, { ...streams, stdin: Readable.from([input]), onInterrupt() {} });
  const { args, env } = request.server;
  request.transport = new InProcessTransport(invocationIn(world, args.slice(1), { cwd: invocation.cwd, env }));
  try {
    if (invocation.flags.print === undefined) return await runRepl(request, invocation.args[0]);
    const message = await messageToAnswer(invocation, async () => input.trimEnd());
    return await answerOnce(request, message, invocation.flags, (text) => streams.stdout.write(text));
  } finally {
    await close();
  }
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
