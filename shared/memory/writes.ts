import { utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { KitbagError } from "../base/errors.ts";
import { remove, withLock, writeAtomically } from "../base/files/write.ts";
import type { JsonObject } from "../base/json.ts";
import { formatSize, LIMITS } from "../base/limits.ts";
import { kitbag } from "../base/own-command.ts";
import { clip, oneLine } from "../base/text/lines.ts";
import { kindAt } from "../base/watch/places.ts";
import { indexFileOf } from "./disk-index.ts";
import { editIndex, readIndex } from "./index-edit.ts";
import { INDEX_FILE, pointedFile, splitLines } from "./index-file.ts";
import { updateIndex } from "./index-update.ts";
import { type MemoryScope, memoryUri } from "./kinds.ts";
import { describe, keywordsIn, type Memory, type Note, ORIGIN_KEY, readMemory } from "./memory.ts";
import { fileNames, writeMemory } from "./note-file.ts";
import type { MemoryStore } from "./store.ts";
import { listTrash, moveToTrash, readTrashed, type Trashed } from "./trash.ts";

const LONGEST_NAME = 1000;
const MOST_KEYWORDS = 40;

export interface SaveRequest extends Omit<Note, "description"> {
  description?: string;
  scope?: MemoryScope;
  replace?: boolean;
  /** With none, those of the memory that it replaces stay. */
  keywords?: string[];
  /** More frontmatter. */
  fields?: JsonObject;
}

export interface Saved {
  memory: Memory;
  outcome: "saved" | "replaced" | "unchanged" | "keywords saved";
}

export async function saveMemory(store: MemoryStore, request: SaveRequest): Promise<Saved> {
  const { name, type, content } = request;
  const note: Note = { name, type, content, description: request.description || describe(content) };
  const isAboutProject = (type === "project" || type === "reference") && store.folders.has("project");
  const scope = request.scope ?? (isAboutProject ? "project" : "user");
  const folder = writableFolder(store, scope);
  render(note);

  return withLock(folder, async () => {
    const isSame = (memory: Memory): boolean =>
      memory.scope === scope && memory.type === type && memory.name === name && !memory.from;
    const candidates = fileNames(note);
    const known = store.known.filter(isSame).map(({ file }) => file);
    const onDisk = [...candidates.filter((file) => kindAt(join(folder, file))), ...known];
    const earlier = store.reread(folder, onDisk).find(isSame);
    const isUnchanged = earlier?.content.trim() === content.trim() && !request.replace;
    if (earlier && !isUnchanged && !request.replace) throw conflict(earlier);
    const file = earlier?.file ?? candidates.find((candidate) => !onDisk.includes(candidate));
    if (!file)
      throw new KitbagError(`${join(folder, candidates[0] ?? "")}: Another file has this name. Choose another name.`);

    const added = {
      ...request.fields,
      ...(scope === "project" && store.project && { [ORIGIN_KEY]: store.project }),
      ...keywordField(request.keywords),
    };
    const isWritten = !isUnchanged && render(note, earlier?.fields, added) !== earlier?.text;
    if (earlier && isUnchanged && request.keywords?.length)
      return withKeywords(store, folder, earlier, request.keywords);
    const text = render(note, earlier?.fields, {
      ...added,
      ...dateField(earlier?.content === content ? earlier.written : Date.now()),
    });
    if (isWritten && earlier) await moveToTrash(store.trash, folder, file, []);
    if (isWritten) await writeAtomically(join(folder, file), text);
    const path = join(folder, file);
    const written = isUnchanged && earlier ? earlier : readMemory({ file, scope, path, text, modified: Date.now() });
    const memory = await updateIndex(store, folder, written, earlier);
    return { memory, outcome: !isWritten ? "unchanged" : earlier ? "replaced" : "saved" };
  });
}

/** Gives a memory new keywords. Its text and its date stay. */
export function setKeywords(
  store: MemoryStore,
  { name, type, scope }: Pick<SaveRequest, "name" | "type" | "scope">,
  keywords: string[],
): Promise<Saved> {
  const named = store.current.memories.filter(
    (one) => one.name === name && one.type === type && !one.from && one.scope === (scope ?? one.scope),
  );
  const { file, scope: own } = named.find((one) => one.keywords.length === 0) ?? named[0] ?? store.get(name, scope);
  const folder = writableFolder(store, own);
  return withLock(folder, () => {
    store.reread(folder, [file]);
    return withKeywords(store, folder, store.get(file, own), keywords);
  });
}

async function withKeywords(store: MemoryStore, folder: string, earlier: Memory, keywords: string[]): Promise<Saved> {
  const { name, type, description, content, fields, written, modified, path, file, scope } = earlier;
  if (String(keywordsIn(keywords)) === String(earlier.keywords)) return { memory: earlier, outcome: "unchanged" };
  // A memory that had only its file's time gets that as its date.
  await writeAtomically(
    path,
    render({ name, type, description, content }, fields, {
      ...keywordField(keywords),
      ...(written === modified && dateField(written)),
    }),
  );
  store.reread(folder, [file]);
  await store.ownIndexWrite(folder, () => utimes(join(folder, INDEX_FILE), new Date(), new Date()).catch(() => {}));
  return { memory: store.get(file, scope), outcome: "keywords saved" };
}

function keywordField(keywords: string[] | undefined): JsonObject {
  return keywords?.length
    ? {
        keywords: keywordsIn(keywords)
          .slice(0, MOST_KEYWORDS)
          .map((word) => oneLine(word, 60))
          .join(", "),
      }
    : {};
}

/** It is in the file, so that it outlasts a copy or a checkout. */
function dateField(time: number): JsonObject {
  return { updated: new Date(time).toISOString().replace(/\.\d+/, "") };
}

/** Changes what a memory says, unless its file is no longer the one that `isKnown`. Then it returns what is there now. */
export function editMemory(
  store: MemoryStore,
  {
    file,
    scope,
    content,
    description,
    keywords,
  }: Pick<Memory, "file" | "scope" | "content" | "description"> & { keywords?: string },
  isKnown: (memory: Memory) => boolean,
): Promise<{ memory: Memory; isSaved: boolean }> {
  const folder = writableFolder(store, scope);
  return withLock(folder, async () => {
    const earlier = store.reread(folder, [file]).find((memory) => memory.scope === scope && memory.file === file);
    if (!earlier)
      throw new KitbagError(`${file} was deleted meanwhile. Run \`${kitbag("memory restore")}\`, then save again.`);
    if (!isKnown(earlier)) return { memory: earlier, isSaved: false };
    const isDerived = description.trim() === "" || description === describe(earlier.content);
    const note = {
      name: earlier.name,
      type: earlier.type,
      content,
      description: isDerived ? describe(content) : description,
    };
    const isNewKeywords = keywords !== undefined && String(keywordsIn(keywords)) !== String(earlier.keywords);
    const text = render(note, earlier.fields, {
      ...(isNewKeywords && { keywords: "", ...keywordField(keywordsIn(keywords)) }),
      ...dateField(content === earlier.content ? earlier.written : Date.now()),
    });
    await moveToTrash(store.trash, folder, file, []);
    await writeAtomically(earlier.path, text);
    const written = readMemory({ ...earlier, text, modified: Date.now() });
    return { memory: await updateIndex(store, folder, written, earlier), isSaved: true };
  });
}

export async function deleteMemory(store: MemoryStore, name: string, inScope?: MemoryScope): Promise<Memory> {
  const memory = store.get(name, inScope);
  const folder = writableFolder(store, memory.scope);
  const pointsHere = (line: string): boolean => pointedFile(line) === memory.file;
  await withLock(folder, async () => {
    await moveToTrash(store.trash, folder, memory.file, splitLines(readIndex(folder)).filter(pointsHere));
    await remove(memory.path);
    await remove(indexFileOf(dirname(store.trash), folder)).catch(() => {});
    try {
      await store.ownIndexWrite(folder, () => editIndex(folder, (lines) => lines.filter((line) => !pointsHere(line))));
    } finally {
      store.reread(folder, [memory.file, INDEX_FILE]);
    }
  });
  return memory;
}

/** What the trash holds from the folders in use, newest first. */
export function restorable(store: MemoryStore): (Trashed & { scope: MemoryScope })[] {
  const scopes = new Map([...store.folders].map(([scope, folder]) => [folder, scope]));
  return listTrash(store.trash).flatMap((item) => {
    const folder = (item.folder === store.formerFolder && store.folders.get("project")) || item.folder;
    const scope = scopes.get(folder);
    return scope ? { ...item, folder, scope } : [];
  });
}

/** Brings back the newest trashed version of a file, or the newest of all. What it displaces goes to the trash. */
export async function restoreMemory(store: MemoryStore, name?: string, inScope?: MemoryScope): Promise<Memory> {
  const item = restorable(store).find(
    ({ file, scope }) => (!name || file === name || file === `${name}.md`) && (inScope ?? scope) === scope,
  );
  if (!item)
    throw new KitbagError(
      `The trash holds ${name ? `no "${name}"` : "nothing"} for these folders. See \`${kitbag("memory trash")}\`.`,
    );
  const { folder, file, scope } = item;
  const find = (): Memory | undefined =>
    store.reread(folder, [file]).find((memory) => memory.scope === scope && memory.file === file);
  return withLock(folder, async () => {
    const displaced = find();
    if (kindAt(join(folder, file))) await moveToTrash(store.trash, folder, file, []);
    await writeAtomically(join(folder, file), readTrashed(item));
    const memory = await updateIndex(store, folder, find() ?? store.get(file, scope), displaced, item.indexLines);
    await remove(item.path);
    return memory;
  });
}

function writableFolder(store: MemoryStore, scope: MemoryScope): string {
  const folder = store.folders.get(scope);
  if (scope === "wyn360") throw new KitbagError("The wyn360 scope is read only. Use the user or the project scope.");
  if (!folder)
    throw new KitbagError(`There is no ${scope} scope here. Start Kitbag with --project, or use the user scope.`);
  return folder;
}

/** The file's text, or an error for a note that could not be read back. */
function render(note: Note, earlier?: JsonObject, added?: JsonObject): string {
  if (note.name.trim() === "") throw new KitbagError("The memory has no name. Give it a short one, such as my_role.");
  if (note.content.trim() === "") throw new KitbagError("The memory has no content. Say what to remember.");
  if (Math.max(note.name.length, note.description.length / 4) > LONGEST_NAME) {
    throw new KitbagError(
      `A name can have ${LONGEST_NAME} characters and a description ${LONGEST_NAME * 4}. Move the rest into the content.`,
    );
  }
  if (/[\0\p{Cs}]/u.test(note.content))
    throw new KitbagError("The content holds a NUL or half a character, so it is not text. Remove it.");
  const text = writeMemory(note, earlier, added);
  if (Buffer.byteLength(text) <= LIMITS.file) return text;
  throw new KitbagError(`The memory is over the limit of ${formatSize(LIMITS.file)}. Shorten it, or split it in two.`);
}

function conflict(earlier: Memory): Error {
  const fix = "Merge the two and save with replace, or choose another name.";
  return new KitbagError(
    `${memoryUri(earlier)} already holds other content under this name. ${fix} It says:\n\n${clip(earlier.content, 4000)}`,
  );
}
