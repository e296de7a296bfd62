// Takes the place of Copilot's extension, which needs an account. The message `call TOOL {json}` calls that tool.
const { rmSync } = require("node:fs");
const { createServer } = require("node:http");
const { json } = require("node:stream/consumers");
const vscode = require("vscode");

const MODEL = {
  id: "fake",
  name: "Fake",
  family: "fake",
  version: "1",
  maxInputTokens: 100_000,
  maxOutputTokens: 10_000,
  isDefault: true,
  isUserSelectable: true,
  capabilities: { toolCalling: true },
};

const turns = [];

async function answer({ prompt, hooks, toolInvocationToken }, _context, stream, token) {
  const turn = { hooks };
  turns.push(turn);
  const [, tool, input] = /^call (\S+) (.*)/s.exec(prompt) ?? [];
  try {
    const result = tool && (await vscode.lm.invokeTool(tool, { input: JSON.parse(input), toolInvocationToken }, token));
    turn.result = result?.content.map(({ value }) => value).join("\n");
  } catch (error) {
    turn.result = String(error);
  }
  stream.markdown("Done.");
  turn.hasEnded = true;
}

/** What a test can ask of the editor. */
const QUESTIONS = {
  turns: () => turns,
  folder: () => vscode.workspace.workspaceFolders[0].uri.fsPath,
  tools: () => vscode.lm.tools.map(({ name }) => name),
  shown: (scheme) =>
    vscode.window.visibleTextEditors.find(({ document }) => document.uri.scheme === scheme)?.document.getText(),
  run: (...command) => vscode.commands.executeCommand(...command).then(() => true),
  // A command that opens a picker ends only when the picker does.
  begin: (...command) => void vscode.commands.executeCommand(...command),
};

exports.activate = () => {
  vscode.lm.registerLanguageModelChatProvider("copilot", {
    provideLanguageModelChatInformation: () => [MODEL],
    provideLanguageModelChatResponse: async () => {},
    provideTokenCount: async () => 1,
  });
  vscode.chat.createChatParticipant("kitbag.stand-in", answer);
  rmSync(process.env.STAND_IN_SOCKET, { force: true });
  createServer(async (request, response) => {
    const [name, ...args] = await json(request);
    response.end(JSON.stringify({ value: await QUESTIONS[name](...args) }));
  }).listen(process.env.STAND_IN_SOCKET);
};
