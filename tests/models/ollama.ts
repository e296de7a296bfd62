import { join } from "node:path";
import { expect } from "vitest";
import { World } from "../support/world.ts";

export const SMALL_CONTEXT = 8192;

/** The model's own template has no place for tools. This one has, though the model is too small to call any. */
const WITH_TOOLS = `PARAMETER temperature 0
PARAMETER stop <|im_end|>
TEMPLATE """<|im_start|>system
{{ .System }}{{ range .Tools }}
You have the tool {{ .Function.Name }}.{{ end }}<|im_end|>
{{ range .Messages }}{{ if ne .Role "system" }}<|im_start|>{{ .Role }}
{{ .Content }}{{ range .ToolCalls }}<tool_call>{"name": "{{ .Function.Name }}", "arguments": {{ .Function.Arguments }}}</tool_call>{{ end }}<|im_end|>
{{ end }}{{ end }}<|im_start|>assistant
"""`;

/** Starts real Ollama on its usual port, with the models `smol` and `plain`. The second does not support tools. */
export async function startOllama(folder) {
  const world = new World({});
  const ollama = join(folder, "ollama/bin/ollama");
  const url = "http://localhost:11434";
  const server = world.start(ollama, ["serve"], {
    env: { OLLAMA_NO_CLOUD: "1", OLLAMA_CONTEXT_LENGTH: String(SMALL_CONTEXT) },
  });
  while (!server.stderr.includes("Listening on")) {
    expect(server.child.exitCode, server.stderr).toBeNull();
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  for (const [name, more] of Object.entries({ smol: WITH_TOOLS, plain: "PARAMETER num_predict 40" })) {
    world.write({ Modelfile: `FROM ${join(folder, "smol")}\n${more}\n` });
    const { code, stderr } = await world.run(ollama, ["create", name, "-f", "Modelfile"]);
    expect(code, stderr).toBe(0);
  }
  return { url, stop: () => world.dispose() };
}
