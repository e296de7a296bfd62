import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../shared/base/errors.ts";
import type { EntryKey, PageDraft, Problem } from "../../shared/mcp/page-views.ts";
import { ask, useLink } from "./asking.ts";
import { useChange } from "./change.tsx";
import { Button, Choice, Notice, Problems } from "./parts.tsx";

export const ENTRY_KINDS = ["command", "skill", "agent", "rule", "style"];
const STARTER = '---\ndescription: "Say what this does, and when to use it"\n---\n\n';
const TYPING_PAUSE_MS = 400;

interface Props {
  /** The entry as it is. Absent for a new one. */
  original?: PageDraft;
  onSaved(key: EntryKey): void;
  onCancel(): void;
}

export function EntryEditor({ original, onSaved, onCancel }: Props): VNode {
  // The file may change while this is open, and a save must then be refused.
  const [replaces] = useState(original?.content);
  const [draft, setDraft] = useState<PageDraft>(
    original ?? { kind: "command", name: "", scope: "user", content: STARTER },
  );
  const [found, setFound] = useState<{ problems?: Problem[]; error?: string }>({});
  const [link, change] = [useLink(), useChange(() => onSaved({ kind: draft.kind, name: draft.name }))];
  const edit = (more: Partial<PageDraft>): void => setDraft({ ...draft, ...more });

  useEffect(() => {
    let isCurrent = draft.name !== "";
    const check = async (): Promise<void> => {
      const next = await ask(link, "page_check_entry", draft).catch((error) => ({ error: messageOf(error) }));
      if (isCurrent) setFound(next);
    };
    const timer = setTimeout(() => isCurrent && check(), TYPING_PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [link, draft]);

  return (
    <article>
      <h2>{original ? `Edit ${original.name}` : "New entry"}</h2>
      {!original && (
        <div class="fields">
          <Choice label="Kind" options={ENTRY_KINDS} value={draft.kind} onChange={(kind) => edit({ kind })} />
          <Choice
            label="Scope"
            options={["user", "project"]}
            value={draft.scope}
            onChange={(scope) => edit({ scope: scope as PageDraft["scope"] })}
          />
          <label>
            Name
            <input
              placeholder="fix-bug"
              value={draft.name}
              onInput={(event) => edit({ name: event.currentTarget.value })}
            />
          </label>
        </div>
      )}
      <label>
        File
        <textarea
          class="path"
          rows={12}
          spellcheck={false}
          value={draft.content}
          onInput={(event) => edit({ content: event.currentTarget.value })}
        />
      </label>
      <Notice tone="error">{found.error}</Notice>
      <Problems
        problems={(found.problems ?? []).map((problem) => ({
          ...problem,
          place: problem.place.replace(/.*:/, "Line "),
        }))}
      />
      {change.view}
      <div class="actions">
        <Button kind="main" onClick={() => change.begin("page_save_entry", { ...draft, replaces })}>
          Save
        </Button>
        <Button onClick={onCancel}>Cancel</Button>
      </div>
    </article>
  );
}
