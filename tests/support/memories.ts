import { readdirSync } from "node:fs";
import { join } from "node:path";

export const userFolder = (world) => join(world.home, ".kitbag/memory");
export const projectFolder = (world, root = world.project) =>
  join(world.home, ".claude/projects", root.replace(/[^A-Za-z0-9]/g, "-"), "memory");
export const filesIn = (folder) => readdirSync(folder).filter((name) => name.endsWith(".md") && name !== "MEMORY.md");
export const indexOf = (world) => world.read(userFolder(world), "MEMORY.md").trimEnd().split("\n");
export const save = (host, name, content, more = {}) =>
  host.call("save_memory", { name, type: "user", content, ...more });
export const search = async (host, query, more = {}) =>
  (await host.call("search_memory", { query, ...more })).data.memories;
