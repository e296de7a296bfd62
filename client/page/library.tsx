import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLive } from "./asking.ts";
import { Entry, Problems } from "./entry.tsx";
import { PAGE_OF_ROWS, Panes } from "./panes.tsx";
import { Empty, Notice, SearchField, Tag } from "./parts.tsx";

const KINDS = ["command", "skill", "agent", "rule", "style"];

export function Library(): VNode {
  const [search, setSearch] = useState({ query: "", kind: "", source: "", limit: PAGE_OF_ROWS });
  const [chosen, setChosen] = useState<string>();
  const { data, error } = useLive("page_library", search);
  const narrow = (more: Partial<typeof search>): void => setSearch({ ...search, ...more, limit: PAGE_OF_ROWS });
  const choice = (key: "kind" | "source", options: string[]): VNode => (
    <select aria-label={`Filter by ${key}`} onChange={(event) => narrow({ [key]: event.currentTarget.value })}>
      <option value="">Every {key}</option>
      {options.map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );
  const head = (
    <>
      <SearchField label="Search the library" onInput={(query) => narrow({ query })} />
      {choice("kind", KINDS)}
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
  const rows = data?.rows.map(({ kind, name, description, source, isShadowed }) => ({
    key: JSON.stringify({ kind, name }),
    title: name,
    text: description,
    tags: (
      <>
        {isShadowed && <Tag tone="warning">shadowed</Tag>}
        <span class="faint">
          {kind} · {source}
        </span>
      </>
    ),
  }));
  return (
    <Panes
      {...{ head, rows, chosen, total: data?.total, onChoose: setChosen }}
      onMore={() => setSearch({ ...search, limit: search.limit + PAGE_OF_ROWS })}
      empty={<Empty title="Nothing matches">Try other words, or another filter.</Empty>}
    >
      {chosen ? (
        <Entry key={chosen} of={JSON.parse(chosen)} />
      ) : data?.own === 0 ? (
        <Empty title="Only the built-in entries so far">
          Put a Markdown file in <code>.claude/commands</code>, or run <code>kitbag add owner/repo</code>.
        </Empty>
      ) : (
        <Empty title="Your commands, skills, agents and rules">
          Choose one to read it, or to see what it expands to.
        </Empty>
      )}
    </Panes>
  );
}
