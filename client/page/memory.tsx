import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { MemoryDetail, MemoryKey, MemoryText } from "../../shared/mcp/page-views.ts";
import { ask, useAction, useLive } from "./asking.ts";
import { Markdown } from "./markdown.tsx";
import { Button, Choice, Code, Notice, Tag, when } from "./parts.tsx";

export interface MemoryDraft extends MemoryText {
  /** Of the version that the person has seen. */
  stamp: string;
  /** What somebody else wrote while this was being typed. */
  theirs?: MemoryDetail;
}

interface Props {
  of: MemoryKey;
  draft: MemoryDraft | undefined;
  onDraft(draft: MemoryDraft | undefined): void;
  onChange(of: MemoryKey, news: string, isGone: boolean): void;
}

export function Memory({ of, draft, onDraft, onChange }: Props): VNode {
  const [{ data: memory, error, refresh }, action] = [useLive("page_memory", of), useAction()];
  const save = ({ content, description, keywords, stamp }: MemoryDraft): unknown =>
    action.run(async (link) => {
      const { memory: now, isSaved } = await ask(link, "page_edit_memory", {
        ...of,
        content,
        description,
        keywords,
        stamp,
      });
      onDraft(isSaved ? undefined : { content, description, keywords, stamp: now.stamp, theirs: now });
      if (isSaved) onChange(of, `Saved ${now.name}.`, false);
      refresh();
    });
  const remove = (name: string): unknown =>
    action.run(async (link) => {
      await ask(link, "page_delete_memory", of);
      onChange(of, `Deleted ${name}.`, true);
    });
  return (
    <article>
      <Notice tone="error">{action.error ?? error}</Notice>
      {memory && (
        <>
          <header class="line">
            <h2>{memory.name}</h2>
            <Tag>{memory.type}</Tag>
          </header>
          <p class="faint path">
            {memory.scope}/{memory.file} · {when(memory.modified)}
          </p>
        </>
      )}
      {draft && <Editor {...{ draft, onDraft }} onSave={() => save(draft)} />}
      {memory && !draft && (
        <>
          <Markdown text={memory.content} />
          {memory.isWritable && (
            <div class="actions">
              <Button onClick={() => onDraft(memory)}>Edit</Button>
              <Button kind="danger" onClick={() => remove(memory.name)}>
                Delete
              </Button>
            </div>
          )}
        </>
      )}
    </article>
  );
}

function Editor({ draft, onDraft, onSave }: Pick<Props, "onDraft"> & { draft: MemoryDraft; onSave(): void }): VNode {
  const field = useRef<HTMLTextAreaElement>(null);
  useEffect(() => field.current?.focus(), []);
  return (
    <>
      {draft.theirs && (
        <Notice tone="warning">
          Not saved, because this memory changed while you were editing. Your text is below. The file now says:
          <Code text={draft.theirs.content} />
        </Notice>
      )}
      <label>
        Description
        <input
          value={draft.description}
          onInput={(event) => onDraft({ ...draft, description: event.currentTarget.value })}
        />
      </label>
      <label>
        Text
        <textarea
          ref={field}
          rows={8}
          value={draft.content}
          onInput={(event) => onDraft({ ...draft, content: event.currentTarget.value })}
        />
      </label>
      <Keywords value={draft.keywords} onInput={(keywords) => onDraft({ ...draft, keywords })} />
      <div class="actions">
        <Button kind="main" onClick={onSave}>
          {draft.theirs ? "Replace it with mine" : "Save"}
        </Button>
        <Button onClick={() => onDraft(undefined)}>{draft.theirs ? "Discard mine" : "Cancel"}</Button>
      </div>
    </>
  );
}

export function NewMemory({ onSaved }: { onSaved(key: MemoryKey): unknown }): VNode {
  const [[note, setNote], action] = [useState({ type: "user", content: "", keywords: "" }), useAction()];
  return (
    <article>
      <h2>New memory</h2>
      <Choice
        label="Type"
        options={["user", "feedback", "project", "reference"]}
        value={note.type}
        onChange={(type) => setNote({ ...note, type })}
      />
      <p class="faint">
        A user or feedback memory goes into every conversation. The others come when a prompt matches them.
      </p>
      <label>
        Text
        <textarea
          rows={5}
          value={note.content}
          onInput={(event) => setNote({ ...note, content: event.currentTarget.value })}
        />
      </label>
      <Keywords value={note.keywords} onInput={(keywords) => setNote({ ...note, keywords })} />
      <Notice tone="error">{action.error}</Notice>
      <Button kind="main" onClick={() => action.run((link) => ask(link, "page_add_memory", note).then(onSaved))}>
        Save
      </Button>
    </article>
  );
}

function Keywords({ value, onInput }: { value?: string; onInput(words: string): void }): VNode {
  return (
    <label>
      Keywords
      <input
        placeholder="Words that should bring it up, with commas"
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}
