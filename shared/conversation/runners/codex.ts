import { join } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { asList, asObject, asString, type JsonObject, parseObject } from "../../base/json.ts";
import { isClaude } from "../../settings/models.ts";
import { CALL_MS, GATE, type News, type Runner, TOKEN_VARIABLE, tokens } from "./runner.ts";

const TURNED_OFF = [
  ..."shell_tool view_image apps plugins hooks goals image_generation sleep_tool memories"
    .split(" ")
    .map((name) => `features.${name}`),
  ..."agents.enabled analytics.enabled skills.include_instructions tools.experimental_request_user_input.enabled".split(
    " ",
  ),
  ..."include_permissions_instructions include_environment_context".split(" "),
];
/** A real model would otherwise keep `apply_patch`, whose errors tell what a denied file holds. */
const PLAIN_MODEL = {
  apply_patch_tool_type: null,
  tool_mode: "direct",
  shell_type: "disabled",
  supports_search_tool: false,
  experimental_supported_tools: [],
};

/** A JSON string is a TOML string too. */
const quoted = (text: string): string => JSON.stringify(text);

export const codex: Runner = {
  title: "Codex",
  signIn: "codex login",
  countsCalls: true,
  async plan({ folder, systemFile, gateUrl, task, session, model, effort, query }) {
    const [listed, catalog] = await Promise.all([query(["mcp", "list", "--json"]), query(["debug", "models"])]);
    const [servers, { models, ...rest } = {}] = [parseObject(`{"all":${listed}}`)?.all, parseObject(catalog)];
    if (!Array.isArray(servers) || !Array.isArray(models))
      throw new KitbagError(
        "Codex did not list its servers and models, so its own tools cannot be turned off. Update Codex or Kitbag.",
      );
    const gate = `url=${quoted(gateUrl)},bearer_token_env_var="${TOKEN_VARIABLE}",enabled=true,required=true,default_tools_approval_mode="approve",tool_timeout_sec=${CALL_MS / 1000}`;
    const theirs = servers.map((server) => String(asObject(server).name)).filter((name) => name !== GATE);
    // It would put the text of a skill that the task names as `$NAME` before the model.
    const skills = new Set(task.match(/(?<=\$)[\w:-]+/g));
    const settings = [
      `model_instructions_file=${quoted(systemFile)}`,
      `model_catalog_json=${quoted(join(folder, "models.json"))}`,
      `mcp_servers={${[...theirs.map((name) => `${quoted(name)}={enabled=false}`), `${GATE}={${gate}}`]}}`,
      `skills.config=[${[...skills].slice(0, 100).map((name) => `{name=${quoted(name.slice(0, 64))},enabled=false}`)}]`,
      ...['sandbox_mode="read-only"', 'approval_policy="never"', 'web_search="disabled"', "notify=[]"],
      ...['developer_instructions=""', "project_doc_max_bytes=0", ...TURNED_OFF.map((name) => `${name}=false`)],
      ...(model && !isClaude(model) && !/^gemini/i.test(model) ? [`model=${quoted(model)}`] : []),
      ...(effort ? [`model_reasoning_effort="${effort === "max" ? "xhigh" : effort}"`] : []),
    ];
    return {
      args: [
        "exec",
        ...(session ? ["resume", session] : []),
        "--json",
        "--skip-git-repo-check",
        ...settings.flatMap((one) => ["-c", one]),
        "-",
      ],
      files: {
        "models.json": { ...rest, models: asList(models).map((one) => ({ ...asObject(one), ...PLAIN_MODEL })) },
      },
    };
  },
  reader: () => (line) => {
    if (line.type === "thread.started") return { session: asString(line.thread_id) };
    if (line.type === "error") return { setback: asString(line.message) };
    if (line.type === "turn.failed") return { end: { failure: asString(asObject(line.error).message) ?? "" } };
    if (line.type !== "turn.completed") return line.item ? ofItem(asObject(line.item)) : {};
    const { input_tokens, cached_input_tokens, output_tokens } = asObject(line.usage);
    const cacheRead = tokens(cached_input_tokens);
    return {
      end: "answered",
      isTotal: true,
      usage: { input: tokens(input_tokens) - cacheRead, output: tokens(output_tokens), cacheRead, cacheWrite: 0 },
    };
  },
};

/** Whatever is not known to be harmless is a tool of its own. Its three for resources have only the gate to ask, which has none. */
function ofItem({ type, text, server, tool }: JsonObject): News {
  if (type === "agent_message") return { text: asString(text) };
  if (type !== "mcp_tool_call")
    return /^(?:reasoning|error|todo_list)$/.test(String(type)) ? {} : { ownTool: String(type) };
  return server === GATE || (server === "codex" && /^list_mcp_resource/.test(String(tool)))
    ? { text: "" }
    : { ownTool: `${server}.${tool}` };
}
