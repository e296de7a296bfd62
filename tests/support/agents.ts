import { call } from "./fake-model.ts";
import { markdown, SERVER_MEMORY } from "./world.ts";

export const agent = (fields, body = "You help.") => ({
  "agents/a.md": markdown({ description: "d", ...fields }, body),
});
export const A = { agent_name: "a" };
export const BYPASS = ["--permission-mode", "bypassPermissions"];
export const EDITS = ["--permission-mode", "acceptEdits"];
export const write = (file_path) => call("Write", { file_path, content: "x" });
export const MEMORY_SERVER = {
  command: process.execPath,
  args: [SERVER_MEMORY],
};
