import { join } from "node:path";
import { call } from "./fake-model.ts";
import { markdown, ROOT } from "./world.ts";

export const agent = (fields, body = "You help.") => ({
  "agents/a.md": markdown({ description: "d", ...fields }, body),
});
export const A = { agent_name: "a" };
export const EDITS = ["--permission-mode", "acceptEdits"];
export const write = (file_path) => call("Write", { file_path, content: "x" });
export const MEMORY_SERVER = {
  command: process.execPath,
  args: [join(ROOT, "node_modules/@modelcontextprotocol/server-memory/dist/index.js")],
};
