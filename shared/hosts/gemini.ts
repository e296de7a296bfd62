import { join } from "node:path";
import { type Host, KEY_FROM_SHELL, keyInEntry } from "./host.ts";

const FILE = join(".gemini", "settings.json");

export const gemini: Host = {
  name: "gemini",
  title: "Gemini CLI",
  program: "gemini",
  userFile: ({ home, env }) => join(env.GEMINI_CLI_HOME || home, FILE),
  formerFile: ({ home }) => join(home, FILE),
  projectFile: FILE,
  key: "mcpServers",
  passes: (variable) => !/KEY|TOKEN|SECRET|PASSWORD|AUTH|CREDENTIAL/i.test(variable),
  keyAdvice: `${keyInEntry("${ANTHROPIC_API_KEY}")}, and ${KEY_FROM_SHELL}`,
  startsIn: "project",
  // It puts typed text into required arguments only.
  promptArguments: (args) => [{ ...args, required: true }],
};
