import { join } from "node:path";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

export const gemini: Host = {
  name: "gemini",
  title: "Gemini CLI",
  userFile: ({ home }) => join(home, ".gemini", "settings.json"),
  key: "mcpServers",
  keyAdvice: `${keyInEntry("${ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "project",
  // It puts typed text into required arguments only.
  promptArguments: (args) => [{ ...args, required: true }],
};
