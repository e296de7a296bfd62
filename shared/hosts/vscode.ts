import { join } from "node:path";
import { asList, asObject, asString, type JsonObject } from "../base/json.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { type HostCall, knownCall, patchCalls, plainCall, readingsOf, type ToolNames } from "./calls.ts";
import { commonFields, toolIn } from "./common-events.ts";
import { copilotBridge } from "./copilot.ts";
import { appData, type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

const TOOLS: ToolNames = {
  run_in_terminal: ["Bash"],
  read_file: ["Read", { filePath: "file_path" }],
  create_file: ["Write", { filePath: "file_path" }],
  replace_string_in_file: ["Edit", { filePath: "file_path", oldString: "old_string", newString: "new_string" }],
  insert_edit_into_file: ["Edit", { filePath: "file_path", code: "new_string" }],
  file_search: ["Glob", { query: "pattern" }],
  list_dir: ["Glob"],
  grep_search: ["Grep", { query: "pattern", includePattern: "glob" }],
};

const bridge: Bridge = {
  ...copilotBridge,
  can: ["ask", "add context before a call"],
  runsItself: [],
  calledBy: (_, env) => (env.COPILOT_CLI ? "copilot" : undefined),
  read(payload) {
    const [event, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    const call = tool && { calls: callsOf(...tool), result: resultText(payload.tool_response) };
    return (
      event && {
        ...event,
        ...call,
        project: asString(payload.cwd),
        trigger: event.trigger === "new" ? "startup" : event.trigger,
      }
    );
  },
};

function callsOf(name: string, input: JsonObject): HostCall[] {
  const edits = asList(input.replacements).flatMap(
    (one) => knownCall(TOOLS, "replace_string_in_file", asObject(one)) ?? [],
  );
  if (name === "multi_replace_string_in_file" && edits.length > 0)
    return edits.map((edit) => ({ ...edit, toHost: undefined }));
  if (name === "fetch_webpage" && input.urls)
    return asList(input.urls).map((url) => ({ name: "WebFetch", input: { url } }));
  const patched = name === "apply_patch" ? patchCalls(input.input) : undefined;
  return (
    patched ?? [
      knownCall(TOOLS, name, input) ?? plainCall(name, input, readingsOf(/^mcp_(.*)/.exec(name)?.[1] ?? "", "_")),
    ]
  );
}

export const vscode: Host = {
  name: "vscode",
  title: "VS Code",
  program: "code",
  userFile: (machine) => join(appData(machine), "Code", "User", "mcp.json"),
  projectFile: join(".vscode", "mcp.json"),
  key: "servers",
  fields: { type: "stdio" },
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "home",
  listsItself: { skill: ["copilot", "claude", "agents"], agent: ["copilot", "claude"] },
  showsForm: true,
  offersRoots: true,
  bridge,
};
