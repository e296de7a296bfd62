import type { ComponentChildren, VNode } from "preact";

/** These could hide or reorder part of a command that the person is about to allow. */
const UNSEEN = /(?![\n\t])[\p{Cc}\p{Bidi_Control}\u200b\u2060-\u2064\u{e0000}-\u{e007f}]/gu;

type Tone = "good" | "warning" | "error" | "info";

export function spelledOut(text: string): string {
  return text.replace(UNSEEN, (char) => `⟨U+${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}⟩`);
}

export function Code({ text }: { text: string }): VNode {
  return <pre>{spelledOut(text)}</pre>;
}

export function Tag({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`tag ${tone ?? ""}`}>{children}</span>;
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode | null {
  return children ? (
    <div class={`notice ${tone}`} role={tone === "error" ? "alert" : "status"}>
      {children}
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
