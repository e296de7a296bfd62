/** OpenCode's hooks are code. This module hands each event to `kitbag hook opencode`, and carries out the answer. */
export function pluginModule(argv: string[]): string {
  return `// Written by kitbag install, which replaces it. kitbag uninstall removes it.
import { execFile } from "node:child_process";

const [program, ...args] = ${JSON.stringify(argv)};

export const Kitbag = async ({ client, directory }) => {
  const tell = (message) => {
    if (!process.stderr.isTTY) console.error(message);
    client?.tui.showToast({ body: { message, variant: "warning" } }).catch(() => {});
  };
  // If Kitbag is gone, the person is told once, and OpenCode goes on.
  let isKnownGone = false;
  const ask = (event, input, output) =>
    new Promise((resolve) => {
      const child = execFile(program, args, { cwd: directory, maxBuffer: 2 ** 26 }, (_, stdout) => resolve(stdout));
      child.stdin.on("error", () => {}).end(JSON.stringify({ event, input: { ...input, isChild: children.has(input.sessionID) }, output }));
    })
      .then(JSON.parse)
      .then((verdict) => {
        if (verdict.notice) tell(verdict.notice);
        return verdict;
      })
      .catch(() => {
        if (!isKnownGone) tell("Kitbag did not start, so your hooks and deny rules are off. Run: kitbag install opencode");
        isKnownGone = true;
        return {};
      });
  const starts = new Map();
  const answers = new Map();
  const children = new Set();
  const compacting = new Set();

  return {
    async "chat.message"(input, output) {
      const start = await starts.get(input.sessionID);
      starts.delete(input.sessionID);
      const { block, message, context } = await ask(children.has(input.sessionID) ? "subagent.started" : "chat.message", input, output);
      if (block) throw new Error(block);
      const typed = output.parts.filter((part) => part.type === "text" && !part.synthetic);
      if (message !== undefined) for (const part of typed) part.text = part === typed[0] ? message : "";
      const text = [start?.context, context].filter(Boolean).join("\\n\\n");
      const last = output.parts.at(-1);
      if (text && last) output.parts.push({ id: last.id + "k", sessionID: last.sessionID, messageID: last.messageID, type: "text", text, synthetic: true });
    },
    async "tool.execute.before"(input, output) {
      const { block, input: changed } = await ask("tool.execute.before", input, output);
      if (block) throw new Error(block);
      // OpenCode runs the object that it passed, so that one is changed.
      for (const key of changed ? Object.keys(output.args) : []) delete output.args[key];
      Object.assign(output.args, changed);
    },
    async "tool.execute.after"(input, output) {
      const { result, context } = await ask("tool.execute.after", input, output);
      if (Array.isArray(output.content)) {
        if (result !== undefined) output.content = [{ type: "text", text: result }];
        if (context) output.content.push({ type: "text", text: context });
      } else output.output = [result ?? output.output, context].filter(Boolean).join("\\n\\n");
    },
    async "experimental.session.compacting"({ sessionID }) {
      compacting.add(sessionID);
    },
    async "experimental.text.complete"({ sessionID }, output) {
      if (!compacting.delete(sessionID)) return void answers.set(sessionID, output.text);
      // This text is the summary, which is all that the model will have.
      const { context } = await ask("session.created", { sessionID, source: "compact" });
      if (context) output.text += "\\n\\n" + context;
    },
    async event({ event: { type, properties } }) {
      const sessionID = properties.sessionID ?? properties.info?.id;
      if (type === "session.created" && properties.info?.parentID) children.add(sessionID);
      if (children.has(sessionID)) return;
      if (type === "session.created") starts.set(sessionID, ask(type, { sessionID }));
      if (type === "session.compacted") await ask(type, { sessionID });
      if (type !== "session.idle" || !answers.has(sessionID)) return;
      const text = answers.get(sessionID);
      answers.delete(sessionID);
      const { block } = await ask(type, { sessionID }, { text });
      if (block) await client.session.prompt({ path: { id: sessionID }, body: { parts: [{ type: "text", text: block }] } });
    },
  };
};
`;
}
