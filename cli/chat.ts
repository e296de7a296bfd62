import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Chat } from "../client/chat/chat.ts";
import { answerOnce } from "../client/chat/one-shot.ts";
import { type ChatRequest, closeChat, type Terminal } from "../client/chat/open.ts";
import { runRepl } from "../client/chat/repl.ts";
import { UsageError } from "../shared/base/errors.ts";
import { writeDocument } from "../shared/base/frontmatter/write.ts";
import { asObject, asStringMap, type JsonObject } from "../shared/base/json.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { wordsPassedOn } from "./common-flags.ts";
import type { CHAT_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readPiped } from "./piped.ts";
import { readSettings } from "./settings.ts";

/** The chat does not time out as hosts do, so it can wait for an agent for this long. */
const WAIT_SECONDS = "1500";

type ChatInvocation = Invocation<typeof CHAT_FLAGS>;

export async function run(invocation: ChatInvocation): Promise<never> {
  const { stdin, stdout, stderr } = process;
  const onInterrupt = (listener: () => void): void => void process.on("SIGINT", listener);
  const { request, close } = prepareChat(invocation, { stdin, stdout, stderr, onInterrupt });
  const { flags, args } = invocation;
  if (flags.print === undefined) return runToEnd(runRepl(request, args[0]), close);
  const message = await messageToAnswer(invocation, readPiped);
  const output = claimStdout();
  return runToEnd(
    answerOnce(request, message, flags, (text) => output.write(text)),
    close,
    output,
  );
}

/** The message of `-p`: what was typed, then what was piped in. */
export async function messageToAnswer({ flags, args }: ChatInvocation, read: typeof readPiped): Promise<string> {
  const typed = paragraphs(flags.print, ...args);
  const message = paragraphs(typed, await read(typed !== ""));
  if (message.trim() === "") throw new UsageError("-p needs a message. Give it as text, or pipe it in.");
  return message;
}

export function prepareChat(
  typed: ChatInvocation,
  terminal: Terminal,
): { request: ChatRequest; close(): Promise<void> } {
  const { flags } = typed;
  const scripted = flags.outputFormat ? "--output-format" : flags.jsonSchema && "--json-schema";
  if (scripted && flags.print === undefined) throw new UsageError(`${scripted} needs -p. Add -p TEXT.`);
  const invocation = { ...typed, flags: { ...typed.flags, givenAgents: flags.agents && writeAgents(flags.agents) } };
  const settings = readSettings(invocation);
  const { env } = invocation;
  let open: Chat | undefined;
  const request: ChatRequest = {
    terminal,
    settings,
    server: {
      command: process.execPath,
      args: [
        invocation.script,
        "serve",
        "--host-runs-hooks",
        ...(settings.project ? ["--project", settings.project] : []),
        ...wordsPassedOn(invocation.flags, "stored", "this run"),
      ],
      env: {
        KITBAG_WAIT_SECONDS: WAIT_SECONDS,
        ...asStringMap(env),
        KITBAG_HOME: settings.kitbagHome,
        CLAUDE_CONFIG_DIR: settings.claudeHome,
      },
    },
    serverFiles: flags.mcpConfig ?? [],
    resume: flags.resume ?? (flags.continue ? "" : undefined),
    folders: flags.addDir ?? [],
    wishes: { allowedTools: [], disallowedTools: [], memorySelect: false, ...flags },
    hasColour: !env.NO_COLOR && env.TERM !== "dumb",
    onOpen(chat) {
      open = chat;
    },
  };
  return { request, close: async () => open && closeChat(open) };
}

/** Writes the agents of `--agents` into a folder that goes at exit, so that they pass through the one reader. */
function writeAgents(agents: JsonObject): string {
  const folder = mkdtempSync(join(tmpdir(), "kitbag-agents-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  for (const [at, [name, definition]] of Object.entries(agents).entries()) {
    const { prompt, ...fields } = asObject(definition);
    writeFileSync(join(folder, `${at}.md`), writeDocument({ ...fields, name }, String(prompt)));
  }
  return folder;
}
