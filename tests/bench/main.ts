// `npm run bench [-- PART…]`

import { cpus } from "node:os";
import { benchAgents, benchWrap } from "./agents-and-wrap.ts";
import { benchBridge, benchHistory } from "./bridge.ts";
import { benchEndurance } from "./endurance.ts";
import { benchLibrary, benchStart } from "./library.ts";
import { benchMemory } from "./memory.ts";
import { benchPage } from "./page.ts";
import { benchRules } from "./rules.ts";

const PARTS = {
  start: benchStart,
  library: benchLibrary,
  memory: benchMemory,
  bridge: benchBridge,
  history: benchHistory,
  rules: benchRules,
  agents: benchAgents,
  wrap: benchWrap,
  page: benchPage,
  endurance: benchEndurance,
};
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!wanted.every((part) => part in PARTS)) throw new Error(`The parts are ${Object.keys(PARTS).join(", ")}.`);

console.log(`Node ${process.version} on ${process.platform}, ${cpus().length} cores`);
for (const part of wanted) await PARTS[part]();
