import { basename } from "node:path";
import { DAY_MS } from "../../base/files/journal.ts";
import { SearchIndex } from "../../base/search/search-index.ts";
import { distinctTerms } from "../../base/search/terms.ts";
import { clip, localDay, localMinute, oneLine } from "../../base/text/lines.ts";
import { findHost } from "../../hosts/hosts.ts";
import type { ConversationRecord } from "./records.ts";

/** One record in at most about this many characters, with the open work before the rest. */
export function formatConversation(
  { host, at, branch, project, asked, files, todos, answer }: ConversationRecord,
  room: number,
  namesProject = false,
): string {
  const open = todos.flatMap(({ text, isOpen }) => (isOpen ? text : []));
  const heading = [
    localMinute(at),
    `in ${findHost(host)?.title ?? host}`,
    namesProject && project,
    branch && `on the branch ${clip(branch, 60)}`,
  ]
    .filter(Boolean)
    .join(", ");
  const parts = Object.entries({
    Asked: asked[0] ?? "",
    "Latest asked": asked.slice(1).reverse().join(" | "),
    "Files changed": files.toReversed().join(", "),
    "Still to do": open.join("; "),
    "Last answer": answer ?? "",
  }).filter(([, text]) => text);
  // The short parts are kept whole, and the long ones share what is left.
  let left = room - heading.length - parts.length * 17;
  const shares = new Map<string, number>();
  for (const [at, [label, text]] of parts.toSorted((a, b) => a[1].length - b[1].length).entries()) {
    shares.set(label, Math.max(1, Math.min(text.length, Math.floor(left / (parts.length - at)))));
    left -= shares.get(label) ?? 0;
  }
  return [heading, ...parts.map(([label, text]) => `${label}: ${oneLine(text, shares.get(label) ?? 1)}`)].join("\n");
}

/** The records that match, best first, or with no query the newest. */
export function searchConversations(records: ConversationRecord[], query: string, limit: number): ConversationRecord[] {
  if (distinctTerms([query]).size === 0) return records.slice(0, limit);
  const today = localDay(Date.now());
  const days = new Map([
    [today, "today"],
    [localDay(Date.now() - DAY_MS), "yesterday"],
  ]);
  const index = new SearchIndex<ConversationRecord>(
    ({ host, at, project = "", branch = "", asked, files, todos, answer = "" }) => [
      [
        [
          findHost(host)?.title ?? host,
          days.get(localDay(at)),
          new Date(at).toLocaleDateString("en", { weekday: "long", month: "long" }),
          basename(project),
          branch,
        ].join(" "),
        2,
      ],
      [[...asked, ...files, ...todos.map(({ text }) => text), answer].join(" "), 1],
    ],
  );
  const day = /\d{4}-\d\d-\d\d/.exec(query)?.[0];
  const ofDay = records.filter(({ at }) => !day || localDay(at) === day);
  for (const record of ofDay) index.add(record);
  const found = index.search(query.replace(day ?? "", ""), limit);
  return day && found.length === 0 ? ofDay.slice(0, limit) : found;
}
