import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { byteCounter, type Encoding, toLineFeeds } from "../base/files/decode.ts";
import { realPath } from "../base/files/paths.ts";
import { readBytes, storedText } from "../base/files/read.ts";
import { absolutePath } from "../base/files/spelling.ts";
import { withQueue } from "../base/files/write.ts";
import { LIMITS } from "../base/limits.ts";
import type { Span } from "../base/text/fences.ts";
import { count } from "../base/text/lines.ts";
import { editResponse } from "../pipeline/tool-response.ts";
import { describeChange } from "./file-change.ts";
import { digest, encodeFor, replaceContent } from "./stored-file.ts";
import { defineTool } from "./tool.ts";

export const edit = defineTool({
  name: "Edit",
  description:
    "Replace exact text in a file. old_string must occur once, unless replace_all is set. Leave out Read's line numbers.",
  input: z.object({
    file_path: z.string(),
    old_string: z.string().min(1),
    new_string: z.string(),
    replace_all: z.boolean().optional(),
  }),
  run({ file_path, old_string, new_string, replace_all = false }, { policy, history }) {
    const path = absolutePath(policy.cwd, file_path);
    const real = realPath(path);
    // Agents run side by side, and each must see the other's edit.
    return withQueue(real, async () => {
      const earlier = readBytes(path, LIMITS.toolFile);
      const { text, encoding } = storedText(path, earlier.bytes);
      const places = findPlaces(text, old_string);
      if (places.length === 0)
        throw new KitbagError(`${path}: old_string was not found. Read the file and copy the text exactly.`);
      if (places.length > 1 && !replace_all) {
        throw new KitbagError(
          `${path}: old_string occurs ${places.length} times. Add the lines around it, or set replace_all.`,
        );
      }
      const bytes = spliced(earlier.bytes, text, encoding, places, (ending) =>
        encodeFor(path, earlier.bytes, new_string.replace(/\r?\n/g, ending), encoding, new_string),
      );
      await replaceContent(real, earlier, bytes);
      // What somebody else changed meanwhile is still unseen.
      if (history?.digestOf(real) === digest(earlier.bytes)) history.noteFile(real, digest(bytes));
      const { change, fields } = describeChange(real, earlier.bytes, bytes);
      const response = {
        ...editResponse(path, old_string, new_string),
        replaceAll: replace_all,
        ...fields,
      };
      return { text: `Edited ${path}: ${count(places.length, "replacement")}.`, change, response };
    });
  },
});

/** Read shows every line ending as `\n`, so that stands for any. */
function findPlaces(text: string, wanted: string): Span[] {
  const [plain, sought] = [toLineFeeds(text), toLineFeeds(wanted)];
  let [at, stored] = [0, 0];
  const inStored = (offset: number): number => {
    for (; at < offset; at++)
      stored += text[stored] === "\r" ? (/^\r\r?\n/.exec(text.slice(stored, stored + 3))?.[0].length ?? 1) : 1;
    return stored;
  };
  const places: Span[] = [];
  for (let found = plain.indexOf(sought); found !== -1; found = plain.indexOf(sought, found + sought.length))
    places.push({ start: inStored(found), end: inStored(found + sought.length) });
  return places;
}

/** Every byte outside the places stays as it is, even one that is not valid in the file's encoding. */
function spliced(
  bytes: Buffer,
  text: string,
  encoding: Encoding,
  places: Span[],
  replacement: (ending: string) => Buffer,
): Buffer {
  const byteAt = byteCounter(bytes, text, encoding);
  const ending = /\r\n|\r|\n/g;
  const usual = ending.exec(text)?.[0] ?? "\n";
  let [done, next] = [0, { index: -1, found: usual }];
  const parts = places.flatMap(({ start, end }) => {
    if (next.index < start) {
      ending.lastIndex = start;
      const match = ending.exec(text);
      next = { index: match?.index ?? text.length, found: match?.[0] ?? usual };
    }
    const before = bytes.subarray(done, byteAt(start));
    done = byteAt(end);
    return [before, replacement(next.found)];
  });
  return Buffer.concat([...parts, bytes.subarray(done)]);
}
