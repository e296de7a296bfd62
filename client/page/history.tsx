import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLive } from "./asking.ts";
import { useChange } from "./change.tsx";
import { Button, Code, Notice, SearchField, Tag } from "./parts.tsx";

export function HistoryPane(): VNode {
  const [search, setSearch] = useState({ query: "", limit: 20 });
  const { data, error, refresh } = useLive("page_history", search, 15_000);
  const change = useChange(refresh);
  return (
    <article>
      <header class="line">
        <h2>History</h2>
        {data && <Tag tone={data.isOn ? "good" : undefined}>{data.isOn ? "on" : "off"}</Tag>}
        {data && (
          <Button onClick={() => change.begin("page_switch_history", { isOn: !data.isOn })}>
            {data.isOn ? "Switch off" : "Switch on"}
          </Button>
        )}
      </header>
      <p class="faint">
        Kitbag can keep a short record of each conversation in your hosts, and give the latest to the next one. The
        records stay on this machine.
      </p>
      <Notice tone="error">{error}</Notice>
      {change.view}
      <div class="actions">
        <SearchField label="Search the history" onInput={(query) => setSearch({ query, limit: 20 })} />
      </div>
      {data?.records.map(({ id, text }) => (
        <section key={id}>
          <Code text={text} />
          <Button kind="danger" onClick={() => change.begin("page_delete_record", { id })}>
            Delete
          </Button>
        </section>
      ))}
      {data?.records.length === search.limit && (
        <div class="actions">
          <Button onClick={() => setSearch({ ...search, limit: search.limit + 20 })}>Show more</Button>
        </div>
      )}
    </article>
  );
}
