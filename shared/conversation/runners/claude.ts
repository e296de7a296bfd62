import { join } from "node:path";
import { asList, asObject, asString, asStrings, type JsonObject } from "../../base/json.ts";
import { isClaude } from "../../settings/models.ts";
import { CALL_MS, GATE, type News, type Runner, TOKEN_VARIABLE, tokens } from "./runner.ts";

const isOwn = (tool: unknown): boolean => !String(tool).startsWith(`mcp__${GATE}__`);

export const claude: Runner = {
  title: "Claude Code",
  signIn: "claude auth login",
  attaches: true,
  plan: ({ folder, systemFile, gateUrl: url, session, model, effort, mostReplies }) => ({
    args: [
      ...["-p", "--output-format", "stream-json", "--verbose", "--system-prompt-file", systemFile, "--tools", ""],
      ...["--strict-mcp-config", "--mcp-config", join(folder, "gate.json"), "--allowedTools", `mcp__${GATE}`],
      // The person's own settings stay, since a login can be kept in them.
      ...["--permission-mode", "dontAsk", "--disable-slash-commands", "--setting-sources", "user"],
      ...["--settings", '{"disableAllHooks":true,"outputStyle":"default"}', "--max-turns", String(mostReplies)],
      ...(model && isClaude(model) ? ["--model", model] : []),
      ...(effort ? ["--effort", effort] : []),
      ...(session ? ["--resume", session] : []),
    ],
    env: Object.fromEntries(
      ["ATTACHMENTS", "CLAUDE_MDS", "AUTO_MEMORY"].map((name) => [`CLAUDE_CODE_DISABLE_${name}`, "1"]),
    ),
    files: {
      "gate.json": {
        mcpServers: {
          [GATE]: { type: "http", url, headers: { Authorization: `Bearer \${${TOKEN_VARIABLE}}` }, timeout: CALL_MS },
        },
      },
    },
  }),
  reader() {
    const ownCalls = new Map<unknown, string>();
    return (line) => {
      const blocks = asList(asObject(line.message).content).map(asObject);
      for (const { type, id, name } of blocks) if (type === "tool_use" && isOwn(name)) ownCalls.set(id, String(name));
      if (line.type === "system") return ofSystem(line);
      if (line.type === "result") return ofResult(line);
      if (line.type === "assistant") return { text: asString(blocks.findLast(({ type }) => type === "text")?.text) };
      // A model can call a tool that it does not have, and that only fails.
      return { ownTool: blocks.flatMap((block) => (block.is_error ? [] : (ownCalls.get(block.tool_use_id) ?? [])))[0] };
    };
  },
};

function ofSystem({ subtype, session_id, model, tools, error, error_status }: JsonObject): News {
  if (subtype === "api_retry") return { setback: `${error} (${error_status})` };
  return subtype === "init"
    ? { session: asString(session_id), model: asString(model), ownTool: asStrings(tools).find(isOwn) }
    : {};
}

function ofResult({ subtype, is_error, result, errors, api_error, num_turns, usage: counts }: JsonObject): News {
  const { input_tokens, output_tokens, cache_read_input_tokens, cache_creation_input_tokens } = asObject(counts);
  const usage = {
    input: tokens(input_tokens),
    output: tokens(output_tokens),
    cacheRead: tokens(cache_read_input_tokens),
    cacheWrite: tokens(cache_creation_input_tokens),
  };
  if (subtype === "error_max_turns") return { usage, end: "out of turns" };
  if (is_error) return { usage, text: "", end: { failure: asStrings([result, errors, api_error].flat()).join(" ") } };
  return { usage, replies: tokens(num_turns), text: asString(result), end: "answered" };
}
