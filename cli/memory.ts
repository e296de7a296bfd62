import { resolve } from "node:path";
import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { count, localDay, oneLine } from "../shared/base/text/lines.ts";
import { findSecrets } from "../shared/base/text/secrets.ts";
import { typedWord } from "../shared/base/text/shell-quote.ts";
import { importGraph } from "../shared/memory/import.ts";
import { MEMORY_TYPES } from "../shared/memory/kinds.ts";
import { openKit } from "../shared/memory/kit.ts";
import { keywordsIn, type Memory } from "../shared/memory/memory.ts";
import { capped, formatFound } from "../shared/memory/presentation.ts";
import type { MemoryStore } from "../shared/memory/store.ts";
import { deleteMemory, restorable, restoreMemory, saveMemory, setKeywords } from "../shared/memory/writes.ts";
import type { MEMORY_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { readPiped } from "./piped.ts";
import { print, printJson, printTable } from "./print.ts";
import { readSettings } from "./settings.ts";

type MemoryInvocation = Invocation<typeof MEMORY_FLAGS>;
type Action = (
  store: MemoryStore,
  args: string[],
  flags: MemoryInvocation["flags"],
  cwd: string,
) => Promise<void> | void;

const ACTIONS: Record<string, Action> = {
  list(store, _, { json, scope, type }) {
    const memories = inScope(store.search("", Number.POSITIVE_INFINITY, type), scope);
    if (json) printJson(memories.map(plain));
    else if (memories.length === 0) print(`No memories yet. Save one: ${kitbag('memory save "I prefer tabs"')}`);
    else
      printTable(
        memories.map((memory) => [
          memory.scope,
          memory.type,
          memory.file,
          localDay(memory.written),
          (memory.from ? `(from ${memory.from}) ` : "") + memory.description,
        ]),
      );
  },
  search(store, words, { json, scope, type, limit = 5 }) {
    const found = inScope(store.search(words.join(" "), scope ? Number.POSITIVE_INFINITY : limit, type), scope).slice(
      0,
      limit,
    );
    if (json) printJson(found.map(plain));
    else print(formatFound(capped(found, words.join(" "))));
  },
  show(store, [file = ""], { json, scope }) {
    const memory = store.get(store.current.memories.find(({ name }) => name === file)?.file ?? file, scope);
    if (json) printJson(plain(memory));
    else print(`${memory.path}\n\n${memory.text.trimEnd()}`);
  },

  async save(store, args, { json, scope, description, replace, type: chosen, keywords: listed }) {
    const [first = ""] = args;
    const hasType = MEMORY_TYPES.some((known) => known === first);
    const isSentence = args.length === 1 && !hasType;
    const [written, name, ...words] = isSentence
      ? [chosen ?? "user", oneLine(first, 60), first]
      : chosen && !hasType
        ? [chosen, ...args]
        : args;
    const type = MEMORY_TYPES.find((known) => known === written);
    if (!type || name === undefined) {
      const cause = type
        ? `"${type}" needs a name after it.`
        : `"${written}" is not a type of memory. Use one of ${MEMORY_TYPES.join(", ")}.`;
      throw new UsageError(`${cause} Or give one sentence in quotes: ${kitbag('memory save "I prefer tabs"')}`);
    }
    const content = words.length > 0 ? words.join(" ") : await readPiped(listed !== undefined);
    const keywords = keywordsIn(listed);
    const { memory, outcome } = await (content.trim() === "" && keywords.length > 0
      ? setKeywords(store, { name, type, scope }, keywords)
      : saveMemory(store, { name, type, content, description, scope, replace, keywords }));
    const [secret] = findSecrets(content);
    if (secret)
      console.error(
        `It seems to hold a secret (${secret.kind}), and memories go to every host's model. It is saved as you asked.`,
      );
    const similar = store.similar(memory).map(({ file }) => file);
    if (json) printJson({ ...plain(memory), similar });
    else print(`${memory.path}: ${outcome}.${similar.length > 0 ? `\nSimilar: ${similar.join(", ")}` : ""}`);
  },
  async delete(store, [file = ""], { json, scope }) {
    const memory = await deleteMemory(store, file, scope);
    if (json) printJson(plain(memory));
    else print(`${memory.path}: deleted. To bring it back: ${kitbag("memory restore")} ${typedWord(memory.file)}`);
  },
  async restore(store, [file], { json, scope }) {
    const memory = await restoreMemory(store, file, scope);
    if (json) printJson(plain(memory));
    else print(`${memory.path}: restored.`);
  },
  async import(store, [file = ""], { json, scope = "user" }, cwd) {
    const imported = await importGraph(store, resolve(cwd, file), scope);
    const { added, extended, unchanged, problems } = imported;
    if (json) printJson(imported);
    else print(`${count(added, "memory", "memories")} added, ${extended} extended, ${unchanged} here already.`);
    if (problems.length > 0) throw new KitbagError(problems.join("\n"));
  },
  trash(store, _, { json, scope }) {
    const items = inScope(restorable(store), scope);
    if (json) printJson(items);
    else if (items.length === 0) print("The trash is empty.");
    else printTable(items.map((item) => [item.removed, item.scope, item.file]));
  },
};

export async function run(invocation: MemoryInvocation): Promise<undefined> {
  await ACTIONS[invocation.name]?.(
    openKit(readSettings(invocation)).memory,
    invocation.args,
    invocation.flags,
    invocation.cwd,
  );
}

function inScope<T extends { scope: string }>(items: T[], scope: string | undefined): T[] {
  return items.filter((item) => !scope || item.scope === scope);
}

function plain({ file, scope, name, type, description, content, path, from, written, keywords }: Memory): object {
  return { file, scope, name, type, description, content, path, from, date: localDay(written), keywords };
}
