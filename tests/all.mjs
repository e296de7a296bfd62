// `npm run test:all [-- SUITE…]`: runs every suite and the benchmark, one after another, and prints how each ended.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { SKIPPED } from "./support/offline.mjs";

const SCRIPTS = [
  "test:main-job",
  "test:hosts",
  "test:editors",
  "test:models",
  "test:node-versions",
  "test:windows",
  "bench",
];
const SUITES = {
  ".ci/run": [".ci/run"],
  ...Object.fromEntries(SCRIPTS.map((name) => [name, ["npm", "run", "--silent", name]])),
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = wanted.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) throw new Error(`There is no suite ${unknown}. The suites are ${Object.keys(SUITES).join(", ")}.`);

async function run([command, ...args]) {
  const [child, started] = [spawn(command, args, { stdio: ["ignore", "pipe", "pipe"] }), Date.now()];
  let output = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (chunk) => {
      process.stdout.write(chunk);
      output += chunk;
    });
  const [code] = await once(child, "close");
  const result = code === 0 ? "passed" : code === SKIPPED ? "skipped" : "failed";
  const counts = [...stripVTControlCharacters(output).matchAll(/^ +Tests +(.*)$/gm)].map(([, line]) => line);
  const missed = output.match(/MISSED/g)?.length;
  const detail =
    result === "skipped" ? output.trim().split("\n").at(-1) : missed ? `${missed} targets missed` : counts.join("; ");
  return { result, time: `${Math.round((Date.now() - started) / 1000)} s`, detail };
}

const rows = [];
for (const [name, command] of Object.entries(SUITES))
  rows.push({
    name,
    ...(wanted.includes(name) ? await run(command) : { result: "skipped", time: "", detail: "It was not asked for." }),
  });

console.log();
for (const { name, result, time, detail } of rows)
  console.log(`${name.padEnd(20)}${result.padEnd(9)}${time.padStart(7)}  ${detail}`);
process.exitCode = rows.some(({ result }) => result === "failed") ? 1 : 0;
