// `node tests/support/run.mjs FILE [ARG…]` runs a TypeScript program. Node 20 cannot, so it is bundled first.
import { pathToFileURL } from "node:url";
import { build } from "rolldown";

const [input] = process.argv.splice(2, 1);
const file = `node_modules/.cache/${input.replace(/\W/g, "-")}.mjs`;
const external = ["playwright-core", "rolldown"];
await build({ input, external, platform: "node", output: { file, codeSplitting: false } });
await import(pathToFileURL(file));
