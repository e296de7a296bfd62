// Stands in for claude, codex or gemini. It makes the calls that ~/cli.json lists at the gate, and prints recorded output.
import { appendFileSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";

const [name, ...args] = process.argv.slice(2);
const { HOME, KITBAG_GATE_TOKEN } = process.env;
const ANSWERS = { "--version": "9.9.9", mcp: '[{"name":"their.server"}]', debug: '{"models":[{"slug":"m"}]}' };

async function useGate(url, calls) {
  const { Client } = await import("@modelcontextprotocol/sdk/client/index.js");
  const { StreamableHTTPClientTransport } = await import("@modelcontextprotocol/sdk/client/streamableHttp.js");
  const client = new Client({ name, version: "1" });
  const requestInit = { headers: { Authorization: `Bearer ${KITBAG_GATE_TOKEN}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit }));
  const [tools, results] = [(await client.listTools()).tools.map((tool) => tool.name), []];
  for (const [tool, input] of calls)
    results.push((await client.callTool({ name: tool, arguments: input })).content[0].text);
  return { tools, results, withoutToken: (await fetch(url, { method: "POST" })).status };
}

async function play({ lines, calls = [], lists = true, hangs }) {
  const config = { claude: "gate.json", gemini: ".gemini/settings.json" }[name];
  const [url] = /http:\/\/127[^"]+/.exec(config ? readFileSync(config, "utf8") : args.join(" "));
  const seen = {
    args,
    pid: process.pid,
    url,
    task: await text(process.stdin),
    system: readFileSync("system.md", "utf8"),
  };
  console.log(lines[0]);
  if (lists) Object.assign(seen, await useGate(url, args.join(" ").includes("resume") ? [] : calls));
  appendFileSync(`${HOME}/starts`, `${JSON.stringify(seen)}\n`);
  console.log(lines.slice(1).join("\n"));
  if (hangs) setInterval(() => {}, 1000);
  else process.exit();
}

if (ANSWERS[args[0]]) console.log(ANSWERS[args[0]]);
else await play(JSON.parse(readFileSync(`${HOME}/cli.json`, "utf8")));
