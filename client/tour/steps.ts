// Each step does something through a real MCP client, shows the real result, and fails if that is not what it promised.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { KitbagError } from "../../shared/base/errors.ts";
import { asList, asObject, asStrings, type JsonObject, parseObject } from "../../shared/base/json.ts";
import { count, oneLine } from "../../shared/base/text/lines.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { callTool, toOutput } from "../../shared/mcp/remote-tools.ts";

export interface Tour {
  server: Connection;
  project: string;
  /** Absent when the replies are scripted. */
  model?: string;
  /** Runs the built program with these words and this input, and resolves to what it prints. */
  runKitbag(words: string[], input: string): Promise<string>;
  say(text: string): void;
  /** Shows a result. */
  quote(text: string): void;
}

const TASK = "Read data/customers.csv and src/cart.js. Then explain in about 150 words where discounts are applied.";

export const STEPS: [title: string, play: (tour: Tour) => Promise<void>][] = [
  ["Your commands are prompts in every host", showCommands],
  ["An edit takes effect at once", showReload],
  ["Skills are resources, and all hosts share one memory", showSkillAndMemory],
  ["An agent works within your hooks", showAgent],
];

async function showCommands({ server, project, say, quote }: Tour): Promise<void> {
  say(`The host's menu has: ${server.prompts.map(({ name }) => `/${name}`).join(" ")}`);
  say("The body of .claude/commands/explain.md is:");
  quote(readFileSync(join(project, ".claude", "commands", "explain.md"), "utf8").replace(/^---.*?\n---/s, ""));
  say("So /explain src/cart.js beginner gives the model:");
  const { messages } = await server.request("prompts/get", {
    name: "explain",
    arguments: { args: "src/cart.js beginner" },
  });
  const text = String(asObject(asObject(asList(messages)[0]).content).text);
  quote(text);
  expectIn(text, "to a beginner", "DISCOUNTS", "cart.test.js");
}

async function showReload({ server, project, say }: Tour): Promise<void> {
  const path = join(project, ".claude", "commands", "explain.md");
  const description = "Explain a file in plain words";
  const started = Date.now();
  writeFileSync(path, readFileSync(path, "utf8").replace(/^description:.*/m, `description: ${description}`));
  // The client fetches the list again only when the server notifies it.
  const listed = (): string => server.prompts.find(({ name }) => name === "explain")?.description ?? "";
  while (listed() !== description && Date.now() - started < 15_000) await sleep(5);
  expectIn(listed(), description);
  say(`The tour edited the description in explain.md. After ${Date.now() - started} ms the host had been notified,`);
  say(`and its menu said: ${listed()}`);
}

async function showSkillAndMemory({ server, runKitbag, say, quote }: Tour): Promise<void> {
  const uri = "skill://small-steps/SKILL.md";
  const skill = String(asObject(asList((await server.request("resources/read", { uri })).contents)[0]).text);
  say(`The host reads ${uri}:`);
  quote(
    skill
      .replace(/^---.*?\n---/s, "")
      .trim()
      .split("\n")[0] ?? "",
  );
  expectIn(skill, "name: small-steps");

  const content = "The spring discount ends on 30 April.";
  await call(server, "save_memory", { type: "project", name: "spring_discount", content });
  say(`This host saves a memory: ${content}`);
  const prompt = "When does the spring discount end?";
  const event = { hook_event_name: "UserPromptSubmit", session_id: "tour", prompt };
  const reply = parseObject(await runKitbag(["hook", "codex"], JSON.stringify(event)));
  const given = String(asObject(reply?.hookSpecificOutput).additionalContext);
  expectIn(given, content);
  say(`Kitbag's hook for Codex is then sent the prompt "${prompt}", and adds:`);
  quote(given.slice(given.indexOf("<memories")));
}

async function showAgent({ server, model, say, quote }: Tour): Promise<void> {
  say(
    model
      ? `The agent runs on your model, ${model}, with a low token limit.`
      : "The model's replies in this step are scripted. Everything else is the real code.",
  );
  say(`The host gives the agent scout a task: ${TASK}`);
  const { status, summary, errors, metadata } = await call(server, "spawn_agent", { agent_name: "scout", task: TASK });
  if (status !== "completed" && status !== "partial")
    throw new KitbagError(`The agent ended as ${status}. ${asStrings(errors).join(" ")}`);
  const blocked = asStrings(errors).find((error) => error.includes("private"));
  const continuations = Number(asObject(metadata).continuations);
  if (!model) expectIn(`${blocked} ${continuations} ${summary}`, "private", " 1 ", "looks up the code");
  say(
    blocked
      ? "The hook .kitbag/hooks/private-data.mjs blocked one of its calls:"
      : "This model did not try the private file, so the hook had nothing to block.",
  );
  if (blocked) quote(blocked);
  say(
    continuations > 0
      ? `Its answer was cut off at the token limit, and Kitbag joined ${count(continuations, "continuation")} to it:`
      : "Its answer fitted the limit, so it needed no continuation:",
  );
  quote(String(summary));
}

async function call(server: Connection, tool: string, input: JsonObject): Promise<JsonObject> {
  const result = await callTool(server, tool, input);
  if (!result.structuredContent) throw new KitbagError(toOutput(result).text);
  return result.structuredContent;
}

function expectIn(text: string, ...parts: string[]): void {
  const missing = parts.find((part) => !text.includes(part));
  if (missing) throw new KitbagError(`The result lacks "${missing}". It was: ${oneLine(text, 500)}`);
}
