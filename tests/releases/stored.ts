import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { call, lastText, startFakeModel } from "../support/fake-model.ts";
import { connectClient } from "../support/host.ts";
import { markdown } from "../support/world.ts";

const FIRST_HOSTS = ["claude-desktop", "claude-code", "cursor", "vscode", "codex", "gemini", "zed"];

/** The hosts that a release can install. Copilot CLI and OpenCode came with the bridge. */
export const hostsOf = (hasBridge) => [...FIRST_HOSTS, ...(hasBridge ? ["copilot", "opencode"] : [])];

/** Where `install` registers the bridge, below the home folder. VS Code shares Copilot CLI's file. */
export const BRIDGE_FILES = {
  "claude-code": ".claude/settings.json",
  codex: ".codex/hooks.json",
  gemini: ".gemini/settings.json",
  cursor: ".cursor/hooks.json",
  copilot: ".copilot/hooks/kitbag.json",
  opencode: ".config/opencode/plugins/kitbag.js",
};

export const PROMPT_EVENT = {
  hook_event_name: "UserPromptSubmit",
  session_id: "s",
  prompt: "What is my backend role?",
};
export const DENIED_EVENT = { hook_event_name: "PreToolUse", tool_name: "Bash", tool_input: { command: "shred x" } };

const LIBRARY = {
  ".claude/agents/planner.md": markdown({ description: "Plans", permissionMode: "plan" }, "You plan."),
  ".claude/commands/proof.md": "!`echo trusted`",
  "notes.txt": "The harbour opens at six.\n",
};
const REPLIES = {
  "Read the notes": { thinking: "The file first.", text: "Looking.", ...call("Read", { file_path: "notes.txt" }) },
  "The harbour opens": { thinking: "That settles it.", text: "It opens at six." },
  "Start a log": call("Write", { file_path: "log.txt", content: "Day one.\n" }),
  "log.txt": "It is started.",
  "Plan a sign": "Write sign.txt.",
  "<conversation>": "We spoke of the harbour.",
  "And the ferry?": "It leaves at seven.",
};

/** Uses the world's build as a person would, so that it stores one of everything. */
export async function storeEverything(world) {
  world.write(LIBRARY);
  await startFakeModel(world, (request) => {
    const text = lastText(request).trim();
    return Object.entries(REPLIES).findLast(([cue]) => text.includes(cue))[1];
  });
  const kitbag = async (args, input) => {
    const { code, stderr } = await world.kitbag(args, { input });
    if (code !== 0) throw new Error(`kitbag ${args.join(" ")} failed: ${stderr}`);
  };
  await kitbag(["trust"]);
  await kitbag(["memory", "save", "user", "my_role", "I write Perl."]);
  await kitbag(["memory", "save", "user", "my_role", "I write Go.", "--replace", "--description", "Role: backend"]);
  await kitbag(["memory", "save", "feedback", "日本語", "Two lines,\n---\nwith a rule between."]);
  await kitbag(["memory", "save", "project", "goal", "Ship in May."]);
  await kitbag(["memory", "save", "reference", "wiki", "Under /docs."]);
  await kitbag(["memory", "delete", "reference_wiki.md"]);
  await kitbag(["chat"], "Start a log\nonce\n");
  await kitbag(["chat"], "Read the notes\n/compact\nAnd the ferry?\n");
  const { stdout: help } = await world.kitbag(["--help"]);
  if (/^ +add\b/m.test(help)) {
    const repository = world.write(
      { "commands/added.md": markdown({ "allowed-tools": "Bash(echo:*)" }, "!`echo consented`") },
      "kit",
    );
    for (const args of [["init"], ["add", "-A"], ["commit", "-m", "First"]]) world.git("-C", repository, ...args);
    // A download's folder is named after its address, which so must be the same in every world.
    const address = "file:///libraries/kit";
    world.write({ ".gitconfig": `[url "${repository}"]\ninsteadOf = ${address}\n` }, world.home);
    await kitbag(["add", address, "--trust"]);
    rmSync(repository, { recursive: true });
  }
  const hasBridge = /^ +hook\b/m.test(help);
  if (hasBridge) {
    // These two events leave the bridge's notes, the last good guards and a line in the hook log.
    world.write({ ".claude/settings.json": { permissions: { deny: ["Bash(shred:*)"] } } });
    for (const event of [PROMPT_EVENT, DENIED_EVENT]) await kitbag(["hook", "codex"], JSON.stringify(event));
  }
  const hasHistory = /^ +history\b/m.test(help);
  if (hasHistory) {
    await kitbag(["history", "on"]);
    await kitbag(["hook", "codex"], JSON.stringify({ ...PROMPT_EVENT, session_id: "recorded" }));
    await kitbag(["disable", "recall"]);
  }
  for (const name of hostsOf(hasBridge)) await kitbag(["install", name]);
  const host = await connectClient(world);
  await host.call("spawn_agent", { agent_name: "Explore", task: "Read the notes" });
  await host.call("spawn_agent", { agent_name: "planner", task: "Plan a sign", ...(hasHistory && { team: "signs" }) });
}

/** What differs from one machine to the next, and stands in a fixture as a mark. */
function marksOf({ root, script }) {
  const slug = root.replace(/[^A-Za-z0-9]/g, "-");
  return Object.entries({ "{{script}}": script, "{{node}}": process.execPath, "{{root}}": root, "{{slug}}": slug });
}

export function withMarks(world, text) {
  return marksOf(world).reduce((result, [mark, value]) => result.replaceAll(value, mark), text);
}

/** The text of each file in the world, by its path. */
export function packFiles(world) {
  // The cache and the copy of the program are no stored data, so entries are recorded as starting the build itself.
  const marked = (text) => withMarks(world, text.replaceAll(world.launcher, world.script));
  const paths = readdirSync(world.root, { recursive: true }).filter(
    (path) => statSync(join(world.root, path)).isFile() && !/\.kitbag\/(?:program|cache)\//.test(path),
  );
  return Object.fromEntries(
    paths.sort().map((path) => [marked(path), marked(readFileSync(join(world.root, path), "utf8"))]),
  );
}

export function unpackFiles(world, files) {
  const filled = (text) => marksOf(world).reduce((result, [mark, value]) => result.replaceAll(mark, value), text);
  world.write(Object.fromEntries(Object.entries(files).map((file) => file.map(filled))), world.root);
}
