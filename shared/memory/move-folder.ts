import { appendFileSync, mkdirSync, readdirSync, readFileSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../base/errors.ts";
import { statOf } from "../base/files/paths.ts";
import { log } from "../base/log.ts";
import { INDEX_FILE } from "./index-file.ts";

/** Moves a memory folder's files into another, and overwrites none. What a crash leaves behind moves the next time. */
export function moveMemories(from: string, to: string): void {
  if (!statOf(from)?.isDirectory()) return;
  try {
    mkdirSync(to, { recursive: true });
    for (const name of readdirSync(from)) {
      if (name === INDEX_FILE && statOf(join(to, name))) {
        appendFileSync(join(to, name), `\n${readFileSync(join(from, name))}`);
        rmSync(join(from, name));
        continue;
      }
      let free = name;
      while (statOf(join(to, free))) free = free.replace(/(\.md)?$/i, "-2$1");
      renameSync(join(from, name), join(to, free));
    }
    rmdirSync(from);
  } catch (error) {
    log.warn(`${from}: Not all memories were moved to ${to}: ${messageOf(error)}. Move the rest by hand.`);
  }
}
