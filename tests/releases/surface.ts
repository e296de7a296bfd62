import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { SHOWS_APPS } from "../support/browser.ts";
import { connectClient } from "../support/host.ts";
import { BRIDGE_FILES, withMarks } from "./stored.ts";

/**
 * All that a program can rely on in the world's build, found by running it. `offers` has a line for each thing
 * that is there, and `demands` has, under such a line, what a caller must give or keep to.
 */
export async function surfaceOf(world) {
  const surface = { offers: [], demands: {} };
  await Promise.all([addCommand(surface, world, []), addServer(surface, world), addExports(surface, world)]);
  // Installing changes the world, so it comes after the parts that only look at it.
  await addBridgeLines(surface, world);
  return { offers: surface.offers.sort(), demands: Object.fromEntries(Object.entries(surface.demands).sort()) };
}

/** What would stop a program that was written against the earlier surface. */
export function breaksBetween(earlier, later) {
  const gone = earlier.offers.filter((offer) => !later.offers.includes(offer));
  const added = earlier.offers.flatMap((offer) =>
    (later.demands[offer] ?? [])
      .filter((demand) => !earlier.demands[offer]?.includes(demand))
      .map((demand) => `${offer} now demands ${demand}`),
  );
  return [...gone.map((offer) => `${offer} is gone`), ...added];
}

function add({ offers, demands }, offer, ...demanded) {
  offers.push(offer);
  if (demanded.length > 0) demands[offer] = demanded;
}

async function addCommand(surface, world, words) {
  const { stdout } = await world.kitbag([...words, "--help"]);
  const name = ["kitbag", ...words].join(" ");
  const rowsUnder = (heading) =>
    new RegExp(`^${heading}:\n((?: .*\n)+)`, "m").exec(stdout)?.[1].split(/\n(?= {2}\S)/) ?? [];
  const places = stdout.split("\n")[0].match(/<.*?>|\[(?!options|command).*?\]/g) ?? [];
  add(surface, name, ...places.flatMap((place, at) => (place.startsWith("<") ? `argument ${at + 1}` : [])));
  for (const [at, place] of places.entries()) {
    add(surface, `${name}, argument ${at + 1}`);
    if (place.includes("...")) add(surface, `${name}, more after argument ${at + 1}`);
  }
  for (const row of rowsUnder("Options")) addFlag(surface, name, row.trim());
  const children = rowsUnder("Commands").map((row) => row.trim().split(" ")[0]);
  await Promise.all(
    children.filter((child) => child !== "help").map((child) => addCommand(surface, world, [...words, child])),
  );
}

function addFlag(surface, command, row) {
  const [usage] = row.split("  ");
  const choices = /\(choices:([^)]*)/.exec(row)?.[1].match(/[\w-]+/g) ?? [];
  for (const flag of usage.match(/(?<!\S)-[\w-]+/g)) {
    if (!usage.includes("<")) add(surface, `${command} ${flag}`);
    if (/[<[]/.test(usage)) add(surface, `${command} ${flag} VALUE`);
    for (const choice of choices) add(surface, `${command} ${flag} ${choice}`);
  }
}

async function addServer(surface, world) {
  // A client that shows apps is offered the page's tools beside the model's.
  const { client } = await connectClient(world, { capabilities: SHOWS_APPS });
  for (const { name, inputSchema, outputSchema } of (await client.listTools()).tools) {
    addSchema(surface, `tool ${name} input`, inputSchema, true);
    if (outputSchema) addSchema(surface, `tool ${name} output`, outputSchema, false);
  }
  for (const { uriTemplate } of (await client.listResourceTemplates()).resourceTemplates)
    add(surface, `template ${uriTemplate}`);
  for (const { uri } of (await client.listResources()).resources) add(surface, `resource ${uri}`);
  for (const { name, arguments: taken } of (await client.listPrompts()).prompts) {
    add(surface, `prompt ${name}`, ...taken.filter(({ required }) => required).map((argument) => argument.name));
    for (const argument of taken) add(surface, `prompt ${name} ${argument.name}`);
  }
}

/** Codex ties its approval to the exact entry, so each registered entry is part of the surface. */
async function addBridgeLines(surface, world) {
  for (const [host, file] of Object.entries(await installedBridges(world))) {
    // Whether a path is quoted depends on where the build is.
    const registered = world.read(world.home, file).replaceAll(world.launcher, world.script);
    const { hooks } = JSON.parse(withMarks(world, registered).replace(/'(\{\{\w+\}\})'/g, "$1"));
    for (const [event, [entry]] of Object.entries(hooks))
      add(surface, `bridge ${host} ${event} ${JSON.stringify(entry)}`);
  }
}

async function installedBridges(world) {
  const listed = Object.entries(BRIDGE_FILES).filter(([, file]) => file.endsWith(".json"));
  await Promise.all(listed.map(([host]) => world.kitbag(["install", host])));
  return Object.fromEntries(listed.filter(([, file]) => world.has(world.home, file)));
}

/** A required field is a demand in an input, and an offer in an output. */
function addSchema(surface, place, schema, isInput) {
  const { type, required = [], properties = {}, items } = schema;
  const bounds = Object.entries(schema).filter(([key]) => /^(?:min|max|exclusive|pattern)/.test(key));
  add(surface, `${place}: ${type}`, ...(isInput ? [...required, ...bounds.map((bound) => bound.join(" "))] : []));
  for (const value of schema.enum ?? []) add(surface, `${place} = ${value}`);
  for (const key of isInput ? [] : required) add(surface, `${place}.${key}, always`);
  for (const [key, inner] of Object.entries(properties)) addSchema(surface, `${place}.${key}`, inner, isInput);
  if (items) addSchema(surface, `${place}[]`, items, isInput);
}

async function addExports(surface, world) {
  const folder = join(dirname(world.script), "library");
  for (const [name, value] of Object.entries(await import(pathToFileURL(join(folder, "index.js")).href))) {
    const methods = Object.getOwnPropertyNames(value.prototype ?? {}).map((key) => [
      `${name}.${key}`,
      value.prototype[key],
    ]);
    for (const [label, member] of [[name, value], ...methods]) {
      const count = typeof member === "function" ? member.length : 0;
      add(surface, `export ${label}`, ...Array.from({ length: count }, (_, at) => `argument ${at + 1}`));
    }
  }
  const declarations = readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(".d.ts"))
    .map((file) => readFileSync(join(folder, file), "utf8"))
    .join("\n");
  const exported = readFileSync(join(folder, "index.d.ts"), "utf8").match(/\b[A-Z]\w+/g);
  for (const name of exported) {
    add(surface, `type ${name}`);
    const body = new RegExp(`^export interface ${name}\\b.*\n((?: .*\n)*)`, "m").exec(declarations)?.[1] ?? "";
    for (const field of body.match(/(?<=^ {4})\w+/gm) ?? []) add(surface, `type ${name}.${field}`);
  }
}
