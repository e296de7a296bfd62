import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Button } from "./parts.tsx";

export const PAGE_OF_ROWS = 50;

export interface Row {
  key: string;
  title: string;
  tags: ComponentChildren;
  text: string;
}

interface Props {
  /** What stands above the list. */
  head?: ComponentChildren;
  rows: Row[] | undefined;
  total?: number;
  onMore?(): void;
  empty: ComponentChildren;
  chosen: string | undefined;
  onChoose(key: string | undefined): void;
  /** The chosen row in full, or what stands in its place. */
  children: ComponentChildren;
}

/** A list beside the chosen item. On a narrow screen, one or the other. */
export function Panes({ head, rows, total = 0, onMore, empty, chosen, onChoose, children }: Props): VNode {
  const [list, detail, last] = [useRef<HTMLUListElement>(null), useRef<HTMLElement>(null), useRef<HTMLElement>(null)];
  // The pane that had the focus may just have been hidden.
  useEffect(() => {
    if (chosen === undefined) last.current?.focus();
    else if (last.current && !list.current?.offsetParent) detail.current?.focus();
    detail.current?.scrollTo(0, 0);
  }, [chosen, list, detail, last]);
  const step = (event: KeyboardEvent, row: HTMLElement): void => {
    const { previousElementSibling: ArrowUp, nextElementSibling: ArrowDown } = row.parentElement ?? {};
    const next = event.key === "ArrowUp" ? ArrowUp : event.key === "ArrowDown" ? ArrowDown : undefined;
    if (next) event.preventDefault();
    next?.querySelector("button")?.focus();
  };
  // The list is one stop for Tab, and the arrow keys move in it.
  const stop = rows?.find(({ key }) => key === chosen) ?? rows?.[0];
  return (
    <div class={chosen === undefined ? "panes" : "panes open"}>
      <div class="list">
        {head && <div class="head">{head}</div>}
        <ul ref={list}>
          {rows?.map((row) => (
            <li key={row.key}>
              <button
                type="button"
                class="row"
                aria-current={row.key === chosen}
                tabIndex={row === stop ? 0 : -1}
                onKeyDown={(event) => step(event, event.currentTarget)}
                onClick={(event) => {
                  last.current = event.currentTarget;
                  onChoose(row.key);
                }}
              >
                <span class="line">
                  <strong>{row.title}</strong>
                  {row.tags}
                </span>
                <span class="faint">{row.text}</span>
              </button>
            </li>
          ))}
          {rows?.length === 0 && <li>{empty}</li>}
          {rows && onMore && rows.length < total && (
            <li class="more">
              <Button onClick={onMore}>Show more</Button>
              <span class="faint">
                {rows.length} of {total.toLocaleString()}
              </span>
            </li>
          )}
        </ul>
      </div>
      <section class="detail" ref={detail} tabIndex={-1} aria-label="Details">
        <span class="back">
          <Button onClick={() => onChoose(undefined)}>← Back</Button>
        </span>
        {children}
      </section>
    </div>
  );
}
