import { homedir } from "node:os";
import { resolve } from "node:path";
import type { ProcessStart } from "./invocation.ts";

export function processStart(): ProcessStart {
  // The built program is in the folder above this code's chunk.
  const script = resolve(import.meta.dirname, "..", "kitbag.js");
  return { env: { ...process.env }, cwd: workingDirectory(), home: homedir(), script };
}

/** A host can start Kitbag in a folder that has been deleted. */
function workingDirectory(): string {
  try {
    return process.cwd();
  } catch {
    return homedir();
  }
}
