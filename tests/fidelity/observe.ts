import { chmodSync } from "node:fs";
import { startFakeModel } from "../support/fake-model.ts";
import { createWorld } from "../support/setup.ts";

const EVENTS =
  "SessionStart UserPromptSubmit PreToolUse PostToolUse PostToolUseFailure SubagentStart SubagentStop Stop SessionEnd";
const ALLOWED = "Bash Read Write Edit Glob Grep Skill Agent mcp__db mcp__plugin_pl_srv";

/** Runs a case through a program. Returns what each hook received, what the model was sent, and the transcript's shape. */
export async function observe({ prompt = "MARK_prompt", replies, agentReplies = [], listens = true, ...files }, start) {
  const world = createWorld();
  const filled = (value) =>
    JSON.parse(JSON.stringify(value).replace(/\$(PROJECT|HOME)\b/g, (_, name) => world[name.toLowerCase()]));
  const { project = {}, user = {}, home = {}, files: own = {} } = filled(files);
  for (const [group, base] of [
    [project, ".claude"],
    [user, `${world.home}/.claude`],
    [home, world.home],
    [own, ""],
  ]) {
    world.write(group, base);
    for (const path of Object.keys(group).filter((name) => name.includes("/bin/")))
      chmodSync(world.path(base, path), 0o755);
  }
  const listener = [{ hooks: [{ type: "command", command: `(cat; echo) >> '${world.root}/heard'` }] }];
  const local = {
    ...own[".claude/settings.local.json"],
    enableAllProjectMcpServers: true,
    hooks: Object.fromEntries(EVENTS.split(" ").map((event) => [event, listener])),
  };
  world.write({ ".claude/settings.local.json": local });

  const sent = { chat: [], agent: [] };
  const script = (body) => {
    if (!body.tools?.length) return "Aside.";
    const who = JSON.stringify(body.system).includes("THE_AGENT") ? "agent" : "chat";
    const reply = filled({ chat: replies, agent: agentReplies })[who][sent[who].push(body) - 1] ?? "Done.";
    return typeof reply === "string" ? reply : { calls: reply };
  };
  await startFakeModel(world, script, { isStrict: false });
  await start(world, ["-p", prompt, "--allowedTools", ...ALLOWED.split(" ")]);

  const heard = jsonLines(world.read("../heard"));
  const [{ session_id, transcript_path }] = heard;
  const seen = {
    sent: { chat: summarise(sent.chat), agent: summarise(sent.agent) },
    ...(listens && { hooks: byEvent(heard), transcript: shapeOf(jsonLines(world.read(transcript_path))) }),
  };
  const text = JSON.stringify(seen)
    .replaceAll(world.project, "$PROJECT")
    .replaceAll(world.home, "$HOME")
    .replaceAll(session_id, "$SESSION");
  return JSON.parse(text, (key, value) => (VARIES.test(key) ? typeof value : value));
}

/** Keys whose values differ from run to run. */
const VARIES =
  /^(?:tool_use_id|model|harnessSectionHash|prompt_id|agent_?[iI]d|\w*transcript_path|\w*[dD]uration_?[mM]s)$/;

const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** The marks that each request is the first to hold, and whether the last one offers Edit. */
function summarise(requests) {
  const marks = requests.map(({ system, messages }) => {
    const given = messages.filter(({ role }) => role !== "assistant");
    return [...new Set(JSON.stringify([system, given]).match(/MARK_[\w=,/.${}-]+/g))].sort();
  });
  const names = (requests.at(-1)?.tools ?? []).map(({ name }) => name);
  return {
    marks: marks.map((all, at) => all.filter((mark) => !marks[at - 1]?.includes(mark)).join(" ")),
    canEdit: names.includes("Edit"),
  };
}

function byEvent(payloads) {
  const events = {};
  for (const payload of payloads) {
    const name = [payload.hook_event_name, payload.tool_name ?? []].flat().join(" ");
    events[name] = [...(events[name] ?? []), payload];
  }
  return events;
}

function shapeOf(lines) {
  const messages = lines.filter(({ type }) => type === "user" || type === "assistant");
  const keys = ["uuid", "parentUuid", "timestamp", "sessionId", "cwd"];
  return {
    everyLineHas: keys.filter((key) => messages.every((line) => key in line)).join(" "),
    typeIsRole: messages.every(({ type, message }) => type === message.role),
    lastAnswer: messages.findLast(({ type }) => type === "assistant")?.message.content.at(-1).text,
  };
}
