import { join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { VersionedJournal } from "../../base/files/journal.ts";
import { displayPath, statOf } from "../../base/files/paths.ts";
import { absolutePath } from "../../base/files/spelling.ts";
import { writeAtomically } from "../../base/files/write.ts";
import { branchOf } from "../../base/git/repository.ts";
import { asList, asObject, type JsonObject } from "../../base/json.ts";
import { log } from "../../base/log.ts";
import { personsWords } from "../../base/search/best-matches.ts";
import { withoutHidden } from "../../base/text/hidden.ts";
import { clip } from "../../base/text/lines.ts";
import type { Catalog } from "../../library/catalog.ts";
import { projectKey } from "../../library/switches.ts";
import { accessOfCall } from "../../permissions/known-tools.ts";
import { projectRoot, type Settings } from "../../settings/settings.ts";
import type { ConversationRecord, RecordLine } from "./records.ts";
import { endOf, LATEST, projectFolder, readConversation, recordId } from "./records.ts";

/** Past this size a record is written anew, as one line. */
const LARGEST = 64 * 1024;
const PRIVATE = /<private\b[^>]*>|<\/private\s*>/gi;

/** Adds to one conversation's record. It never throws or rejects, since no turn may depend on the history. */
export class Recorder {
  readonly #folder: string;

  /** Undefined while the history is off. */
  static of({ settings, keepsHistory }: Catalog, host: string, conversation: string | undefined): Recorder | undefined {
    return keepsHistory && conversation ? new Recorder(settings, host, recordId(host, conversation)) : undefined;
  }

  private constructor(
    private readonly settings: Settings,
    private readonly host: string,
    readonly id: string,
  ) {
    this.#folder = projectFolder(settings);
  }

  asked(prompt: string): Promise<void> {
    return this.#add(async () => {
      const [text, root] = [await safe(personsWords(prompt), 500), projectRoot(this.settings)];
      if (!text) return undefined;
      await this.#makeRoom();
      new VersionedJournal(join(this.#folder, LATEST)).append({ id: this.id });
      return { host: this.host, project: projectKey(this.settings), branch: root && branchOf(root), asked: [text] };
    });
  }

  /** Whether such a call could add to the record. */
  wants(name: string, input: JsonObject): boolean {
    return mayBeRecorded(name) || accessOfCall(name, input).writes !== undefined;
  }

  /** Records a call that has worked. Nothing of its output is kept. */
  called(name: string, input: JsonObject, folder: string): Promise<void> {
    return this.#add(async () => {
      const { writes } = accessOfCall(name, input);
      if (writes) return { files: [clip(displayPath(absolutePath(folder, writes), projectRoot(this.settings)), 300)] };
      if (!mayBeRecorded(name)) return undefined;
      if (name === "TaskCreate") return { newTodo: await safe(String(input.subject), 200) };
      if (name === "TaskUpdate")
        return /completed|deleted/.test(String(input.status)) ? { closedTodo: Number(input.taskId) - 1 } : undefined;
      return {
        todos: await Promise.all(
          todosIn(input)
            .slice(0, 30)
            .map(async ({ text, isOpen }) => ({ text: await safe(text, 200), isOpen })),
        ),
      };
    });
  }

  answered(text: string): Promise<void> {
    return this.#add(async () => (text.trim() ? { answer: await safe(text, 1000) } : undefined));
  }

  async #add(make: () => Promise<RecordLine | undefined>): Promise<void> {
    try {
      const [line, path] = [await make(), join(this.#folder, `${this.id}.jsonl`)];
      // A turn of thousands of calls must not grow a record without end.
      if (line && (statOf(path)?.size ?? 0) < 4 * LARGEST)
        new VersionedJournal(path).append({ at: Date.now(), ...line });
    } catch (error) {
      log.warn(`The history was not written. ${messageOf(error)}`);
    }
  }

  /** It is called at a prompt, when no call of this conversation is under way. */
  async #makeRoom(): Promise<void> {
    const [own, latest] = [join(this.#folder, `${this.id}.jsonl`), join(this.#folder, LATEST)];
    const isFull = (path: string): boolean => (statOf(path)?.size ?? 0) >= LARGEST;
    const whole = isFull(own) && { version: 1, ...readConversation(this.#folder, this.id) };
    if (whole) await writeAtomically(own, `${JSON.stringify(whole)}\n`);
    if (isFull(latest)) await writeAtomically(latest, endOf(latest));
  }
}

/** Whether a call of this tool can add to a record. */
function mayBeRecorded(name: string): boolean {
  return /^(?:Write|Edit|TodoWrite|update_plan|update_todo|manage_todo_list|TaskCreate|TaskUpdate)$/.test(name);
}

/** Each host has its own names for the same list, and Copilot CLI has it in Markdown. */
function todosIn({ todos, plan, todoList }: JsonObject): ConversationRecord["todos"] {
  if (typeof todos === "string")
    return [...todos.matchAll(/^\s*[-*] \[(.)\] (.+)/gm)].map(([, mark, text = ""]) => ({
      text,
      isOpen: mark === " ",
    }));
  return asList(todos ?? plan ?? todoList)
    .map(asObject)
    .map(({ content, description, step, title, status }) => ({
      text: String(content ?? step ?? title ?? description),
      isOpen: !/completed|cancel/.test(String(status)),
    }));
}

/** Without what is marked private, with its secrets masked, and then cut, so that no cut hides a secret's form. */
async function safe(text: string, length: number): Promise<string> {
  let [depth, kept, done] = [0, "", 0];
  for (const { 0: tag, index } of text.matchAll(PRIVATE)) {
    if (depth === 0) kept += `${text.slice(done, index)} `;
    depth = Math.max(0, depth + (tag.startsWith("</") ? -1 : 1));
    done = index + tag.length;
  }
  const open = (depth === 0 ? kept + text.slice(done) : kept).trim();
  const { maskSecrets } = await import("../../base/text/secrets.ts");
  const masked = withoutHidden(
    maskSecrets(
      withoutHidden(
        open.length > 20_000
          ? `${open.slice(0, 10_000).replace(/\S*$/, "")}\n${open.slice(-10_000).replace(/^\S*/, "")}`
          : open,
      ),
    ),
  ).replace(/\s+/g, " ");
  // The question may come after a paste, and an answer's conclusion comes last.
  return masked.length > length
    ? `${clip(masked, length * 0.6)} ${masked.slice(-length * 0.4).toWellFormed()}`
    : masked;
}
