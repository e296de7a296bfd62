import { repository } from "../support/repositories.ts";
import { createWorld } from "../support/setup.ts";
import { markdown } from "../support/world.ts";

export const skill = (name) => markdown({ name, description: "Does it" }, `Do ${name}.`);

export const served = async (world, ...flags) =>
  JSON.parse((await world.kitbag(["list", "--json", ...flags])).stdout)
    .filter(({ scope }) => scope !== "builtin")
    .map(({ kind, name }) => `${kind} ${name}`)
    .sort();

export async function add(files, ...flags) {
  const world = createWorld();
  const repo = repository(world, "kit", files);
  return { world, repo, ...(await world.kitbag(["add", repo.url, ...flags])) };
}
