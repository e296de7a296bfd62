import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Chat } from "../client/chat/chat.ts";
import { answerOnce } from "../client/chat/one-shot.ts";
import { type ChatRequest, closeChat } from "../client/chat/open.ts";
import { runRepl } from "../client/chat/repl.ts";
import { UsageError } from "../shared/base/errors.ts";
import { writeDocument } from "../shared/base/frontmatter/write.ts";
import type { JsonObject } from "../shared/base/json.ts";
import { asObject, asStringMap } from "../shared/base/json.ts";
import { paragraphs } from "../shared/base/text/lines.ts";
import type { CHAT_FLAGS } from "./flags.ts";
import { wordsPassedOn } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readPiped } from "./piped.ts";
import { readSettings } from "./settings.ts";

/** The chat does not time out as hosts do, so it can wait for an agent for this long. */
const WAIT_SECONDS = "1500";

export async function run(typed: Invocation<typeof CHAT_FLAGS>): Promise<never> {
  const { flags } = typed;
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
