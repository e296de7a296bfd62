import { join } from "node:path";
import { asObject, asString } from "../../base/json.ts";
import { CALL_MS, GATE, type Runner, TOKEN_VARIABLE, tokens } from "./runner.ts";

export const gemini: Runner = {
  title: "Gemini CLI",
  signIn: "gemini",
  attaches: true,
  exitCodes: { 41: "signed out", 53: "out of turns" },
  plan: ({ systemFile, gateUrl, session, model, mostReplies }) => ({
    args: [
      ...["-o", "stream-json", "--allowed-mcp-server-names", GATE, "-e", "none"],
      ...(model && /^gem(?:ini|ma)/i.test(model) ? ["--model", model] : []),
      ...(session ? ["--resume", session] : []),
    ],
    // Unless this variable trusts the folder, its settings are passed over and Gemini's own tools stay on.
    env: {
      GEMINI_SYSTEM_MD: systemFile,
      GEMINI_CLI_TRUST_WORKSPACE: "true",
      GEMINI_CLI_NO_RELAUNCH: "true",
      NO_BROWSER: "true",
    },
    files: {
      [join(".gemini", "settings.json")]: {
        mcpServers: {
          [GATE]: {
            httpUrl: gateUrl,
            headers: { Authorization: `Bearer \${${TOKEN_VARIABLE}}` },
            trust: true,
            timeout: CALL_MS,
          },
        },
        tools: { core: [`mcp_${GATE}_*`] },
        model: { maxSessionTurns: mostReplies },
        hooksConfig: { enabled: false },
        skills: { enabled: false },
        experimental: { enableAgents: false },
        context: { includeDirectoryTree: false },
      },
    },
  }),
  reader() {
    const ownCalls = new Map<unknown, string>();
    return ({ type, role, content, session_id, model, tool_name, tool_id, status, stats, error, message }) => {
      if (type === "init") return { session: asString(session_id), model: asString(model) };
      if (type === "message") return role === "assistant" ? { text: asString(content), isDelta: true } : {};
      if (type === "error") return { setback: asString(message) };
      if (type === "tool_use" && !String(tool_name).startsWith(`mcp_${GATE}_`))
        ownCalls.set(tool_id, String(tool_name));
      if (type === "tool_use") return { text: "" };
      if (type === "tool_result") return { ownTool: status === "success" ? ownCalls.get(tool_id) : undefined };
      if (type !== "result") return {};
      const { input_tokens, output_tokens, cached } = asObject(stats);
      const usage = {
        input: tokens(input_tokens) - tokens(cached),
        output: tokens(output_tokens),
        cacheRead: tokens(cached),
        cacheWrite: 0,
      };
      const failure = asString(asObject(error).message) ?? "";
      return {
        usage,
        end: status === "success" ? "answered" : /max session turns/i.test(failure) ? "out of turns" : { failure },
      };
    };
  },
};
