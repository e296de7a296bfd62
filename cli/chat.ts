import { resolve } from "node:path";
import * as z from "zod";
import type { Chat } from "../client/chat/chat.ts";
import { answerOnce } from "../client/chat/one-shot.ts";
import { type ChatRequest, closeChat } from "../client/chat/open.ts";
import { runRepl } from "../client/chat/repl.ts";
import { UsageError } from "../shared/errors.ts";
import { asStringMap } from "../shared/json.ts";
import { paragraphs } from "../shared/text/lines.ts";
import { type Invocation, parseOptions } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readPiped } from "./piped.ts";
import { flagsFor, readSettings, SCRIPT } from "./settings.ts";

/** The chat does not time out as hosts do, so it can wait for an agent for this long. */
const WAIT_SECONDS = "1500";

const optionalText = z.union([z.string(), z.literal(true).transform(() => "")]).optional();
const Flags = z.object({
  print: optionalText,
  resume: optionalText,
  outputFormat: z.enum(["text", "json"]).optional(),
  mcpConfig: z.array(z.string()).default([]),
  style: z.string().optional(),
  memorySelect: z.boolean().default(false),
});

export async function run(invocation: Invocation): Promise<never> {
  const flags = parseOptions(Flags, invocation.flags);
  if (flags.outputFormat && flags.print === undefined) throw new UsageError("--output-format needs -p. Add -p TEXT.");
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
    resume: flags.resume,
    style: flags.style,
    letsModelSelect: flags.memorySelect,
    hasColour: !env.NO_COLOR && env.TERM !== "dumb",
    onOpen(chat) {
      open = chat;
    },
  };
  const close = async (): Promise<void> => open && closeChat(open);
  if (flags.print === undefined) return runToEnd(runRepl(request), close);

  const message = paragraphs(flags.print, await readPiped(flags.print !== ""));
  if (message.trim() === "") throw new UsageError("-p needs a message. Give it as text, or pipe it in.");
  const output = claimStdout();
  return runToEnd(
    answerOnce(request, message, flags.outputFormat ?? "text", (text) => output.write(text)),
    close,
    output,
  );
}
