import { readdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { cutBytes } from "../../base/files/decode.ts";
import { displayPath, expandHome, isInside, realPath, statOf } from "../../base/files/paths.ts";
import { fileText, readBytes } from "../../base/files/read.ts";
import { absolutePath, isRemotePath } from "../../base/files/spelling.ts";
import { formatSize, LIMITS } from "../../base/limits.ts";
import { withoutHidden } from "../../base/text/hidden.ts";
import { isIgnoredName } from "../../base/watch/places.ts";
import { decideRead, readDenial } from "../../permissions/file-check.ts";
import type { Policy } from "../../permissions/policy.ts";

const MOST_NAMES = 1000;
const MOST_FILES = 100;

/** A file or folder that an `@` names. */
export interface Mention {
  path: string;
  isFolder: boolean;
  lines?: [first: number, last: number];
}

/** The file that the text after an `@` names, if any. Trailing punctuation is not part of it. */
export function resolveMention(written: string, folders: string[], home?: string): Mention | undefined {
  const whole = written.replaceAll("\\ ", " ").slice(0, 1024);
  for (const form of new Set([whole, whole.split(/\s/)[0] ?? ""])) {
    for (const text of new Set([form, withoutPunctuation(form)])) {
      const [, name = text, first, last] = /^(.+)#L(\d+)(?:-L?(\d+))?$/.exec(text) ?? [];
      if (!/[\p{L}\p{N}]/u.test(name) && name !== "./") continue;
      for (const folder of folders) {
        const path = absolutePath(folder, home ? expandHome(name, home) : name);
        const stats = isRemotePath(path) && !isInside(folder, path) ? undefined : statOf(path);
        if (stats)
          return {
            path,
            isFolder: stats.isDirectory(),
            lines: first ? [Number(first), Number(last ?? first)] : undefined,
          };
      }
    }
  }
  return undefined;
}

function withoutPunctuation(text: string): string {
  let end = text.length;
  while (/[.,;:!?)\]}>"'`*。，]/.test(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

export function mentionKey({ path, lines }: Mention): string {
  return `${realPath(path)} ${lines ?? ""}`;
}

export interface Attachment {
  /** The content in tags that name it, or a note on why it is left out. */
  text: string;
  content?: string;
}

export function attach(mention: Mention, policy: Policy): Attachment {
  const shown = displayPath(mention.path, policy.cwd);
  const decision = decideRead(policy, mention.path);
  if (decision.verdict !== "allow") return { text: `[Not attached. ${decision.reason}]` };
  try {
    const content = mention.isFolder ? listing(mention.path, policy) : excerpt(mention);
    const tag = mention.isFolder ? "folder" : "file";
    const lines = mention.lines ? ` lines="${mention.lines.join("-")}"` : "";
    return { text: `<${tag} path=${JSON.stringify(shown)}${lines}>\n${content.trimEnd()}\n</${tag}>`, content };
  } catch (error) {
    return { text: `[Not attached. ${messageOf(error)}]` };
  }
}

/** A folder, and after it the first files below it that may be read. No link to a folder is followed. */
export function withFilesIn(folder: Mention, policy: Policy): Mention[] {
  const [files, folders]: [Mention[], string[]] = [[], [folder.path]];
  for (const path of folders) {
    if (files.length >= MOST_FILES || decideRead(policy, path).verdict !== "allow") continue;
    for (const item of readdirSync(path, { withFileTypes: true }).filter(({ name }) => !isIgnoredName(name))) {
      const child = join(path, item.name);
      if (item.isDirectory()) folders.push(child);
      else if (item.isFile() && !readDenial(policy, child)) files.push({ path: child, isFolder: false });
    }
  }
  return [folder, ...files.slice(0, MOST_FILES)];
}

function excerpt({ path, lines }: Mention): string {
  const { bytes, stats } = readBytes(path, lines ? LIMITS.skillBytes : LIMITS.attachment, "cut");
  const whole = withoutHidden(fileText(path, bytes));
  const text = lines
    ? whole
        .split("\n", lines[1])
        .slice(Math.max(0, lines[0] - 1))
        .join("\n")
    : whole;
  const size = lines ? Buffer.byteLength(text) : stats.size;
  if (size <= LIMITS.attachment) return text;
  const note = `[Cut at the limit of ${formatSize(LIMITS.attachment)}, out of ${formatSize(size)}. Name lines with #L10-20 for more.]`;
  return `${cutBytes(Buffer.from(text), LIMITS.attachment)}\n${note}`;
}

function listing(folder: string, policy: Policy): string {
  const items = readdirSync(folder, { withFileTypes: true });
  const names = items
    .slice(0, MOST_NAMES)
    .filter(({ name }) => !readDenial(policy, join(folder, name)))
    .map((item) => (item.isDirectory() ? `${item.name}/` : item.name));
  return [
    ...names.sort(),
    ...(items.length > MOST_NAMES ? [`[Cut at ${MOST_NAMES} of ${items.length} names.]`] : []),
  ].join("\n");
}
