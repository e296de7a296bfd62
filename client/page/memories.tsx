import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { MemoryKey } from "../../shared/mcp/page-views.ts";
import { ask, useAction, useLive } from "./asking.ts";
import { HistoryPane } from "./history.tsx";
import { Memory, type MemoryDraft, NewMemory } from "./memory.tsx";
import { PAGE_OF_ROWS, Panes } from "./panes.tsx";
import { Button, Empty, Notice, SearchField } from "./parts.tsx";

export function Memories(): VNode {
  const [search, setSearch] = useState({ query: "", limit: PAGE_OF_ROWS });
  const [chosen, setChosen] = useState<string>();
  // A draft outlasts a look at another memory.
  const [drafts, setDrafts] = useState<Record<string, MemoryDraft | undefined>>({});
  const [change, setChange] = useState<{ of?: MemoryKey; text: string }>();
  const [undone, setUndone] = useState(0);
  const [{ data, error, refresh }, action] = [useLive("page_memories", search), useAction()];
  const changed = (of: MemoryKey, text: string, isGone: boolean): void => {
    setChange({ of, text });
    if (isGone) setChosen(undefined);
    refresh();
  };
  const undo = (of: MemoryKey): unknown =>
    action.run(async (link) => {
      await ask(link, "page_restore_memory", of);
      setChange({ text: "Undone." });
      setUndone(undone + 1);
      refresh();
    });
  const rows = data?.rows.map(({ file, scope, name, type, description }) => ({
    key: JSON.stringify({ file, scope }),
    title: name,
    text: description,
    tags: <span class="faint">{type === scope ? type : `${type} · ${scope}`}</span>,
  }));
  const last = change?.of;
  return (
    <>
      <Notice tone="error">{error ?? action.error}</Notice>
      {change && (
        <Notice tone="good">
          {change.text} {last && <Button onClick={() => undo(last)}>Undo</Button>}
        </Notice>
      )}
      <Panes
        {...{ rows, chosen, total: data?.total, onChoose: setChosen }}
        head={
          <div class="line wraps">
            <SearchField label="Search memories" onInput={(query) => setSearch({ query, limit: PAGE_OF_ROWS })} />
            <Button onClick={() => setChosen("new")}>New</Button>
            <Button onClick={() => setChosen("history")}>History</Button>
          </div>
        }
        onMore={() => setSearch({ ...search, limit: search.limit + PAGE_OF_ROWS })}
        empty={
          search.query ? (
            <Empty title="Nothing matches">Try other words.</Empty>
          ) : (
            <Empty title="No memories yet">Ask the model to remember something, and it will be here.</Empty>
          )
        }
      >
        {chosen === "history" ? (
          <HistoryPane />
        ) : chosen === "new" ? (
          <NewMemory onSaved={({ file, scope }) => [setChosen(JSON.stringify({ file, scope })), refresh()]} />
        ) : chosen ? (
          <Memory
            key={chosen + undone}
            of={JSON.parse(chosen)}
            draft={drafts[chosen]}
            onDraft={(draft) => setDrafts({ ...drafts, [chosen]: draft })}
            onChange={changed}
          />
        ) : (
          <Empty title="What Kitbag remembers">
            Each memory is a file on this machine, which you can edit or delete.
          </Empty>
        )}
      </Panes>
    </>
  );
}
