import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { EntryKey } from "../../shared/mcp/page-views.ts";
import { useLive } from "./asking.ts";
import { Entry } from "./entry.tsx";
import { ENTRY_KINDS, EntryEditor } from "./entry-editor.tsx";
import { PAGE_OF_ROWS, Panes } from "./panes.tsx";
import { Button, Empty, Notice, Problems, SearchField, Tag } from "./parts.tsx";

const NEW = "new";

export function Library(): VNode {
  const [search, setSearch] = useState({ query: "", kind: "", source: "", limit: PAGE_OF_ROWS });
  const [chosen, setChosen] = useState<string>();
  const { data, error, refresh } = useLive("page_library", search);
  const narrow = (more: Partial<typeof search>): void => setSearch({ ...search, ...more, limit: PAGE_OF_ROWS });
  const choice = (key: "kind" | "source", options: string[]): VNode => (
    <select aria-label={`Filter by ${key}`} onChange={(event) => narrow({ [key]: event.currentTarget.value })}>
      <option value="">{key === "kind" ? "Kind" : "Source"}</option>
      {options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );
  const head = (
    <>
      <div class="line">
        <SearchField label="Search the library" onInput={(query) => narrow({ query })} />
        <Button onClick={() => setChosen(NEW)}>New</Button>
      </div>
      {choice("kind", ENTRY_KINDS)}
      {choice("source", data?.sources ?? [])}
      <Notice tone="error">{error}</Notice>
      {data && data.problems.length > 0 && (
        <details class="notice error">
          <summary>Some files did not load</summary>
          <Problems problems={data.problems} />
        </details>
      )}
    </>
  );
  const rows = data?.rows.map(({ kind, name, description, source, isShadowed, isOff }) => ({
    key: JSON.stringify({ kind, name }),
    title: name,
    text: `${kind} · ${source} · ${description}`,
    tags: (isOff || isShadowed) && <Tag tone="warning">{isOff ? "off" : "shadowed"}</Tag>,
  }));
  const saved = (key: EntryKey): void => {
    setChosen(JSON.stringify(key));
    refresh();
  };
  return (
    <Panes
      {...{ head, rows, chosen, total: data?.total, onChoose: setChosen }}
      onMore={() => setSearch({ ...search, limit: search.limit + PAGE_OF_ROWS })}
      empty={<Empty title="Nothing matches">Try other words, or another filter.</Empty>}
    >
      {chosen === NEW ? (
        <EntryEditor onSaved={saved} onCancel={() => setChosen(undefined)} />
      ) : chosen ? (
        <Entry key={chosen} of={JSON.parse(chosen)} onChange={refresh} />
      ) : data?.own === 0 ? (
        <Empty title="Only the built-in entries so far">
          Choose New to write one, or add a library under Overview.
        </Empty>
      ) : (
        <Empty title="Your commands, skills, agents and rules">
          Choose one to read it, or to see what it expands to.
        </Empty>
      )}
    </Panes>
  );
}
