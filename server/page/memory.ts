import * as z from "zod";
import { readRecord } from "../../shared/base/files/records.ts";
import { sha256 } from "../../shared/base/text/hashes.ts";
import { oneLine } from "../../shared/base/text/lines.ts";
import { historySettingFile, setHistory } from "../../shared/library/history-setting.ts";
import type { MemoryDetail, MemoryRow } from "../../shared/mcp/page-views.ts";
import { formatConversation, searchConversations } from "../../shared/memory/history/presentation.ts";
import { allConversations, deleteConversation } from "../../shared/memory/history/records.ts";
import { INDEX_FILE } from "../../shared/memory/index-file.ts";
import { MEMORY_SCOPES, MEMORY_TYPES } from "../../shared/memory/kinds.ts";
import { keywordsIn, type Memory } from "../../shared/memory/memory.ts";
import { deleteMemory, editMemory, restoreMemory, saveMemory } from "../../shared/memory/writes.ts";
import { changingTool, pageTool } from "./page-tool.ts";

const Key = z.object({ file: z.string().min(1), scope: z.string().pipe(z.enum(MEMORY_SCOPES)) });

export const MEMORY_TOOLS = [
  pageTool({
    name: "page_history",
    description: "List the records of past conversations.",
    readOnly: true,
    input: z.object({ query: z.string(), limit: z.int().min(1) }),
    run: ({ query, limit }, { catalog: { settings } }) => ({
      isOn: readRecord(historySettingFile(settings)).isOn === true,
      records: searchConversations(allConversations(settings, true), query, limit).map((record) => ({
        id: record.id,
        text: formatConversation(record, 1500, true),
      })),
    }),
  }),
  changingTool({
    name: "page_switch_history",
    description: "Switch the history on or off.",
    input: z.object({ isOn: z.boolean() }),
    change: ({ isOn }, { catalog }) =>
      setHistory(catalog.settings, isOn).then(() => `The history is ${isOn ? "on" : "off"}.`),
  }),
  changingTool({
    name: "page_delete_record",
    description: "Delete the record of one conversation.",
    input: z.object({ id: z.string() }),
    change: async ({ id }, { catalog }) => deleteConversation(catalog.settings, id) ?? "The record is deleted.",
  }),
  pageTool({
    name: "page_memories",
    description: "List memories.",
    readOnly: true,
    input: z.object({ query: z.string(), limit: z.int().min(1) }),
    run({ query, limit }, { kit: { memory } }) {
      const phrase = query.trim().toLowerCase();
      // Half a word is no keyword, yet that is what a search field holds most of the time.
      const begun = memory.current.memories.filter(({ name, description }) =>
        `${name} ${description}`.toLowerCase().includes(phrase),
      );
      const all = new Set([...memory.search(query, Number.POSITIVE_INFINITY), ...begun]);
      const found = [...all].filter(({ file }) => file !== INDEX_FILE);
      return { rows: found.slice(0, limit).map(rowOf), total: found.length };
    },
  }),
  pageTool({
    name: "page_memory",
    description: "Read a memory.",
    readOnly: true,
    input: Key,
    run: ({ file, scope }, { kit }) => detailOf(kit.memory.get(file, scope), kit.settings.features.memoryWrites),
  }),
  pageTool({
    name: "page_add_memory",
    description: "Save a new memory.",
    needs: "memoryWrites",
    input: z.object({
      type: z.string().pipe(z.enum(MEMORY_TYPES)),
      content: z.string(),
      keywords: z.string().optional(),
    }),
    run: async ({ type, content, keywords }, { kit }) =>
      rowOf(
        (await saveMemory(kit.memory, { type, content, name: oneLine(content, 60), keywords: keywordsIn(keywords) }))
          .memory,
      ),
  }),
  pageTool({
    name: "page_edit_memory",
    description: "Change a memory, unless it has changed since it was read.",
    needs: "memoryWrites",
    input: Key.extend({
      description: z.string(),
      content: z.string(),
      keywords: z.string().optional(),
      stamp: z.string(),
    }),
    async run({ stamp, ...edit }, { kit }) {
      const { memory, isSaved } = await editMemory(kit.memory, edit, (found) => sha256(found.text) === stamp);
      return { memory: detailOf(memory, true), isSaved };
    },
  }),
  pageTool({
    name: "page_delete_memory",
    description: "Move a memory to the trash.",
    needs: "memoryWrites",
    input: Key,
    run: async ({ file, scope }, { kit }) => rowOf(await deleteMemory(kit.memory, file, scope)),
  }),
  pageTool({
    name: "page_restore_memory",
    description: "Undo the last change to a memory.",
    needs: "memoryWrites",
    input: Key,
    run: async ({ file, scope }, { kit }) => rowOf(await restoreMemory(kit.memory, file, scope)),
  }),
];

function rowOf({ file, scope, name, type, description }: Memory): MemoryRow {
  return { file, scope, name, type, description };
}

function detailOf(memory: Memory, mayWrite: boolean): MemoryDetail {
  const { content, written, scope, keywords } = memory;
  return {
    ...rowOf(memory),
    content,
    keywords: keywords.join(", "),
    modified: written,
    stamp: sha256(memory.text),
    isWritable: mayWrite && scope !== "wyn360",
  };
}
