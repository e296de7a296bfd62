import { statOf } from "../base/files/paths.ts";
import { withoutHidden } from "../base/text/hidden.ts";
import { oneLine } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import { memoryFolders, memoryProject } from "./folders.ts";
import { readMemory } from "./memory.ts";
import { memoryFiles, readStored } from "./quick-read.ts";

const LONGEST = 1500;
const LONGEST_LINE = 200;
/** A host waits for this before it shows anything. */
const MOST_READ = 100;
const HEADING = "What the user has asked you to remember about them, newest first. search_memory has the rest:";

/** The person's preferences in a few lines, for a host whose prompts Kitbag never sees. */
export function memoryDigest(catalog: Catalog): string | undefined {
  const [files, project] = [memoryFiles(memoryFolders(catalog)), memoryProject(catalog)];
  const newest = files
    .filter(({ file }) => !/^(?:(?:project|reference)_|MEMORY\.md$)/i.test(file))
    .map((file) => ({ file, modified: statOf(file.path)?.mtimeMs ?? 0 }))
    .sort((a, b) => b.modified - a.modified);
  let digest = HEADING;
  for (const stored of newest.slice(0, MOST_READ).flatMap(({ file }) => readStored(file) ?? [])) {
    const { type, from, description, content } = readMemory(stored, project);
    const said = content.startsWith(description.replace(/…$/, "")) ? content : `${description}: ${content}`;
    const line = `\n- ${oneLine(withoutHidden(said.slice(0, 2 * LONGEST)), LONGEST_LINE)}`;
    if ((type === "user" || type === "feedback") && !from && digest.length + line.length < LONGEST - 2) digest += line;
  }
  return digest === HEADING ? undefined : digest;
}
