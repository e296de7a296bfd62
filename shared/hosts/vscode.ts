import { join } from "node:path";
import { asList, asObject, asStrings } from "../base/json.ts";
import { shellWord } from "../base/text/shell-quote.ts";
import { resultText } from "../pipeline/tool-response.ts";
import type { Bridge } from "./bridge.ts";
import { callsOf, harmless, patchCalls, readingsOf, sameCall, type ToolTable } from "./calls.ts";
import { commonFields, toolIn } from "./common-events.ts";
import { answerBy, copilotBridge } from "./copilot.ts";
import { appData, type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";
import { AMPLE, CLAUDE_FILES } from "./reach.ts";

const READ = { as: "Read", keys: { filePath: "file_path" } };
const REPLACE = { as: "Edit", keys: { filePath: "file_path", oldString: "old_string", newString: "new_string" } };

const TOOLS: ToolTable = {
  run_in_terminal: { as: "Bash" },
  send_to_terminal: { as: "Bash" },
  create_and_run_task({ task }) {
    const { command, args } = asObject(task);
    const words = asList(args).map((word) => shellWord(String(asObject(word).value ?? word)));
    return [
      { name: "Bash", input: { command: typeof command === "string" ? [command, ...words].join(" ") : undefined } },
    ];
  },
  read_file: READ,
  view_image: READ,
  read_notebook_cell_output: READ,
  copilot_getNotebookSummary: READ,
  create_file: { as: "Write", keys: { filePath: "file_path" } },
  create_directory: { as: "Write", keys: { dirPath: "file_path" } },
  replace_string_in_file: REPLACE,
  multi_replace_string_in_file: ({ replacements }) =>
    (asList(replacements).length > 0 ? asList(replacements) : [{}]).map((one) => ({
      ...sameCall(REPLACE, asObject(one)),
      toHost: undefined,
    })),
  insert_edit_into_file: { as: "Edit", keys: { filePath: "file_path", code: "new_string" } },
  edit_notebook_file: { as: "Edit", aliases: ["NotebookEdit"], keys: { filePath: "file_path", newCode: "new_string" } },
  apply_patch: ({ input }) => patchCalls(input),
  file_search: { as: "Glob", keys: { query: "pattern" } },
  list_dir: { as: "Glob" },
  grep_search: { as: "Grep", keys: { query: "pattern", includePattern: "glob" } },
  fetch_webpage: ({ urls }) => [{ name: "WebFetch", input: { url: asList(urls) } }],
  runSubagent: { as: "Agent", keys: { agentName: "subagent_type" } },
  ...harmless("get_terminal_output", "await_terminal", "kill_terminal", "manage_todo_list", "vscode_askQuestions"),
};

const bridge: Bridge = {
  ...copilotBridge,
  can: ["ask", "add context before a call"],
  runsItself: [],
  tools: TOOLS,
  calledBy: (_, env) => (env.COPILOT_CLI ? "copilot" : undefined),
  async read(payload) {
    const [event, tool] = [commonFields(bridge.events, payload), toolIn(payload)];
    const call = tool && {
      calls: callsOf(TOOLS, ...tool, readingsOf(/^mcp_(.*)/.exec(tool[0])?.[1] ?? "", "_")),
      result: resultText(payload.tool_response),
    };
    return (
      event && {
        ...event,
        ...call,
        roots: asStrings(payload.cwd),
        response:
          event.response ?? (event.name === "Stop" ? await answerBy(undefined, event.transcriptPath) : undefined),
        trigger: event.trigger === "new" ? "startup" : event.trigger,
      }
    );
  },
};

export const vscode: Host = {
  name: "vscode",
  title: "VS Code",
  program: "code",
  userFile: (machine) => join(appData(machine), "Code", "User", "mcp.json"),
  projectFile: join(".vscode", "mcp.json"),
  key: "servers",
  fields: { type: "stdio" },
  // Without `dev`, it shows each window the lists that it stored in another, and does not start the server.
  forAllProjects: {
    fields: { dev: {} },
    advice:
      "VS Code starts Kitbag with each window, so that it shows that window's commands, and opens Kitbag's log as it does. An entry from --project needs neither.",
  },
  keyAdvice: `${keyInEntry("${env:ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "home",
  reach: {
    hookContext: AMPLE,
    instructions: AMPLE,
    lists: { skill: ["copilot", "claude", "agents"], agent: ["copilot", "claude"] },
    loads: {
      personal: (machine) => [
        ...[".claude/CLAUDE.md", ".claude/rules", ".copilot/instructions"].map((name) => join(machine.home, name)),
        join(appData(machine), "Code", "User", "prompts"),
      ],
      inProject: [...CLAUDE_FILES, "AGENTS.md", ".github/copilot-instructions.md", ".github/instructions"],
      staysInWorkingFolder: true,
    },
  },
  showsForm: true,
  offersRoots: true,
  bridge,
};
