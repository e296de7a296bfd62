import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { readText } from "../base/files/read.ts";
import { asList, asObject, asString, parseObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { sha256 } from "../base/text/hashes.ts";
import { oneLine } from "../base/text/lines.ts";
import type { MemoryScope, MemoryType } from "./kinds.ts";
import type { Memory } from "./memory.ts";
import type { MemoryStore } from "./store.ts";
import { readTrashed } from "./trash.ts";
import { restorable, saveMemory } from "./writes.ts";

const named = z.string().trim().min(1);
const Line = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("entity"),
    name: named,
    entityType: z.string().catch(""),
    observations: z.array(z.string()).default([]),
  }),
  z.object({ type: z.literal("relation"), from: named, to: named, relationType: z.string() }),
]);

/** Holds a hash of the entity's name, then one of each fact, so that a later import does not undo the person's edits. */
const IMPORT_KEY = "imported";
/** More would not fit in the frontmatter. */
const MOST_MARKED_FACTS = 5000;

interface Subject {
  line: number;
  kind: string;
  facts: Set<string>;
}

export interface Imported {
  added: number;
  extended: number;
  unchanged: number;
  problems: string[];
}

/** Makes a memory of each entity in a file of `@modelcontextprotocol/server-memory`, with its observations and relations. */
export async function importGraph(store: MemoryStore, path: string, scope: MemoryScope): Promise<Imported> {
  const result: Imported = { added: 0, extended: 0, unchanged: 0, problems: [] };
  // What the person has deleted since an earlier import stays deleted.
  const trashed = restorable(store).flatMap((item) =>
    item.scope === scope ? (/^imported: "?(\w{16})/m.exec(String(readTrashed(item)))?.[1] ?? []) : [],
  );
  const present = new Set(store.current.memories.map((memory) => marksOf(memory).slice(0, 16)));
  const deleted = new Set(trashed.filter((mark) => !present.has(mark)));
  for (const [name, subject] of readGraph(path, result.problems)) {
    try {
      result[deleted.has(sha256(name, 16)) ? "unchanged" : await importOne(store, scope, name, subject)]++;
    } catch (error) {
      if (!(error instanceof KitbagError)) throw error;
      result.problems.push(`${path}:${subject.line}: ${error.message}`);
    }
  }
  return result;
}

/** Some tools save the graph as one array, or as one object with two lists. */
function linesOf(text: string): string[] {
  const { graph } = parseObject(`{"graph":${text}}`) ?? {};
  const { entities, relations } = asObject(graph);
  const typed = (items: unknown, type: string): unknown[] => asList(items).map((item) => ({ ...asObject(item), type }));
  const items = Array.isArray(graph)
    ? graph
    : entities && [...typed(entities, "entity"), ...typed(relations, "relation")];
  return items ? asList(items).map((item) => JSON.stringify(item)) : text.split("\n");
}

function readGraph(path: string, problems: string[]): Map<string, Subject> {
  const subjects = new Map<string, Subject>();
  for (const [at, text] of linesOf(readText(path, LIMITS.peerMessage)).entries()) {
    const { data } = Line.safeParse(parseObject(text));
    if (!data && text.trim() !== "")
      problems.push(`${path}:${at + 1}: The line is not an entity or a relation. Mend it, and import again.`);
    if (!data) continue;
    const name = data.type === "entity" ? data.name : data.from;
    const subject = subjects.get(name) ?? { line: at + 1, kind: "", facts: new Set() };
    const facts = data.type === "entity" ? data.observations : [`${data.from} ${data.relationType} ${data.to}`];
    for (const fact of facts) subject.facts.add(`- ${fact.trim().replaceAll("\n", "\n  ")}`);
    subjects.set(name, { ...subject, kind: data.type === "entity" ? data.entityType : subject.kind });
  }
  return subjects;
}

async function importOne(
  store: MemoryStore,
  scope: MemoryScope,
  name: string,
  { kind, facts }: Subject,
): Promise<"added" | "extended" | "unchanged"> {
  const own = sha256(name, 16);
  const inScope = store.current.memories.filter((memory) => memory.scope === scope && !memory.from);
  const earlier =
    inScope.find((memory) => marksOf(memory).startsWith(own)) ?? inScope.find((memory) => memory.name === name);
  const marks = new Set([own, ...(marksOf(earlier).match(/\S+/g) ?? [])]);
  const lines = `\n${earlier?.content}\n`;
  const fresh = [...facts].filter((fact) => !marks.has(sha256(fact, 8)) && !lines.includes(`\n${fact}\n`));
  if (earlier && fresh.length === 0) return "unchanged";
  const title = kind ? `${name} (${kind})` : name;
  for (const fact of facts) marks.add(sha256(fact, 8));
  await saveMemory(store, {
    name: earlier?.name ?? name,
    scope,
    type: earlier?.type ?? typeOf(kind),
    description: earlier?.description ?? oneLine([title, ...fresh.slice(0, 1)].join(" "), 150),
    content: [earlier?.content ?? `${title}\n`, ...fresh].join("\n").trimEnd(),
    replace: earlier !== undefined,
    fields: { [IMPORT_KEY]: [...marks].slice(0, 1 + MOST_MARKED_FACTS).join(" ") },
  });
  return earlier ? "extended" : "added";
}

function marksOf(memory: Memory | undefined): string {
  return asString(memory?.fields[IMPORT_KEY]) ?? "";
}

function typeOf(kind: string): MemoryType {
  if (/person|user/i.test(kind)) return "user";
  return /preference|feedback/i.test(kind) ? "feedback" : /project/i.test(kind) ? "project" : "reference";
}
