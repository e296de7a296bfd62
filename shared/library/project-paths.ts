import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { decideRead } from "../permissions/file-check.ts";
import type { Catalog } from "./catalog.ts";
import { basePolicy } from "./entry-policy.ts";

const MOST_PATHS = 200;

/** The readable files and folders of the project whose paths start with this word, which may have an `@` first. */
export function projectPaths(catalog: Catalog, word: string): string[] {
  const { project, features } = catalog.settings;
  if (!project || !features.argumentFiles) return [];
  const mark = word.startsWith("@") ? "@" : "";
  const folder = word.slice(mark.length, Math.max(mark.length, word.lastIndexOf("/") + 1));
  const start = word.slice(mark.length + folder.length).toLowerCase();
  const policy = basePolicy(catalog);
  try {
    return readdirSync(resolve(project, folder), { withFileTypes: true })
      .filter(({ name }) => name.toLowerCase().startsWith(start) && (start !== "" || !/^\.|^node_modules$/.test(name)))
      .slice(0, MOST_PATHS)
      .filter(({ name }) => decideRead(policy, folder + name).verdict === "allow")
      .map((item) => `${mark}${folder}${item.name}${item.isDirectory() ? "/" : ""}`);
  } catch {
    // Half-typed text often names no folder.
    return [];
  }
}
