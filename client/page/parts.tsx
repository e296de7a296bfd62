import { type ComponentChildren, h, type VNode } from "preact";
import type { Problem } from "../../shared/mcp/page-views.ts";

/** These could hide or reorder part of a command that the person is about to allow. */
const UNSEEN = /(?![\n\t])[\p{Cc}\p{Bidi_Control}\u200b\u2060-\u2064\u{e0000}-\u{e007f}]/gu;

type Tone = "good" | "warning" | "error" | "info";

export function spelledOut(text: string): string {
  return text.replace(UNSEEN, (char) => `⟨U+${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}⟩`);
}

export function Code({ text }: { text: string }): VNode {
  return <pre>{spelledOut(text)}</pre>;
}

const LINE_CLASSES: Record<string, string> = { "+": "added", "-": "removed", "@": "faint" };

export function Diff({ lines }: { lines: string[] }): VNode {
  return (
    <pre class="diff">{lines.map((line) => h("div", { class: LINE_CLASSES[line[0] ?? ""] }, spelledOut(line)))}</pre>
  );
}

/** A message of Kitbag's, in which backticks mark code. */
export function Message({ text }: { text: string }): VNode {
  return (
    <>
      {spelledOut(text)
        .split(/`([^`]+)`/)
        .map((part, at) => (at % 2 === 1 ? h("code", {}, part) : part))}
    </>
  );
}

export function Problems({ problems }: { problems: Problem[] }): VNode {
  return (
    <>
      {problems.map(({ severity, place, cause, fix }) => (
        <Notice key={place + cause} tone={severity}>
          <code>{place}</code> <Message text={`${cause} ${fix}`} />
        </Notice>
      ))}
    </>
  );
}

export function Choice({
  label,
  options,
  value,
  onChange,
}: {
  label: string;
  options: string[];
  value: string;
  onChange(value: string): void;
}): VNode {
  return (
    <label>
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {options.map((option) => h("option", { value: option }, option))}
      </select>
    </label>
  );
}

export function Tag({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`tag ${tone ?? ""}`}>{children}</span>;
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode | null {
  return children ? (
    <div class={`notice ${tone}`} role={tone === "error" ? "alert" : "status"}>
      {typeof children === "string" ? (
        <span>
          <Message text={children} />
        </span>
      ) : (
        children
      )}
    </div>
  ) : null;
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Button(props: { onClick(): unknown; kind?: "main" | "danger"; children: ComponentChildren }): VNode {
  return (
    <button type="button" class={`button ${props.kind ?? ""}`} onClick={props.onClick}>
      {props.children}
    </button>
  );
}

export function SearchField({ label, onInput }: { label: string; onInput(text: string): void }): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      onInput={(event) => onInput(event.currentTarget.value)}
    />
  );
}

export function when(time: string | number): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}
