import { resolve } from "node:path";
import type { Chat } from "../client/chat/chat.ts";
import { answerOnce } from "../client/chat/one-shot.ts";
import { type ChatRequest, closeChat } from "../client/chat/open.ts";
import { runRepl } from "../client/chat/repl.ts";
import { UsageError } from "../shared/base/errors.ts";
import { asStringMap } from "../shared/base/json.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import { ChatFlags, writeAgents } from "./chat-flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { parseOptions } from "./options.ts";
import { readPiped } from "./piped.ts";
import { flagsFor, readSettings, SCRIPT } from "./settings.ts";

/** The chat does not time out as hosts do, so it can wait for an agent for this long. */
const WAIT_SECONDS = "1500";

export async function run(typed: Invocation): Promise<never> {
  const flags = parseOptions(ChatFlags, typed.flags);
  const scripted = flags.outputFormat ? "--output-format" : flags.jsonSchema && "--json-schema";
  if (scripted && flags.print === undefined) throw new UsageError(`${scripted} needs -p. Add -p TEXT.`);
  const invocation = { ...typed, flags: { ...typed.flags, givenAgents: flags.agents && writeAgents(flags.agents) } };
  const settings = readSettings(invocation);
  const { env } = invocation;
  let open: Chat | undefined;
  const request: ChatRequest = {
    settings,
    server: {
      command: process.execPath,
      args: [
        SCRIPT,
        "serve",
        "--host-runs-hooks",
        ...(settings.project ? ["--project", settings.project] : []),
        ...flagsFor(invocation, settings),
      ],
      env: {
        KITBAG_WAIT_SECONDS: WAIT_SECONDS,
        ...asStringMap(env),
        KITBAG_HOME: settings.kitbagHome,
        CLAUDE_CONFIG_DIR: settings.claudeHome,
      },
    },
    serverFiles: flags.mcpConfig.map((file) => resolve(file)),
    resume: flags.resume ?? (flags.continue ? "" : undefined),
    folders: flags.addDir.map((folder) => resolve(folder)),
    wishes: flags,
    hasColour: !env.NO_COLOR && env.TERM !== "dumb",
    onOpen(chat) {
      open = chat;
    },
  };
  const close = async (): Promise<void> => open && closeChat(open);
  if (flags.print === undefined) return runToEnd(runRepl(request, typed.args[0]), close);

  const given = paragraphs(flags.print, ...typed.args);
  const message = paragraphs(given, await readPiped(given !== ""));
  if (message.trim() === "") throw new UsageError("-p needs a message. Give it as text, or pipe it in.");
  const output = claimStdout();
  return runToEnd(
    answerOnce(request, message, flags, (text) => output.write(text)),
    close,
    output,
  );
}
