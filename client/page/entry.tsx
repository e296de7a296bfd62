import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { EntryDetail, EntryKey } from "../../shared/mcp/page-views.ts";
import { ask, useAction, useLink, useLive } from "./asking.ts";
import { useChange } from "./change.tsx";
import { EntryEditor } from "./entry-editor.tsx";
import { Markdown } from "./markdown.tsx";
import { Button, Code, Notice, Problems, Tag } from "./parts.tsx";

export function Entry({ of, onChange }: { of: EntryKey; onChange(): void }): VNode {
  const { data: entry, error, refresh } = useLive("page_entry", of);
  const [isEditing, setEditing] = useState(false);
  const changed = (): void => {
    setEditing(false);
    refresh();
    onChange();
  };
  const change = useChange(changed);
  if (!entry) return <Notice tone="error">{error}</Notice>;
  const { name, kind, source, path, description, trustFix, shadowedBy, problems, frontmatter, body, editable, isOff } =
    entry;
  if (isEditing && editable)
    return <EntryEditor original={{ kind, name, ...editable }} onSaved={changed} onCancel={() => setEditing(false)} />;
  return (
    <article>
      <Notice tone="error">{error}</Notice>
      <header class="line">
        <h2>{name}</h2>
        <Tag>{kind}</Tag>
        <Tag>{source}</Tag>
        {trustFix && <Tag tone="warning">not trusted</Tag>}
        {isOff && <Tag tone="warning">off</Tag>}
      </header>
      <p class="faint path">{path}</p>
      <p>{description}</p>
      <div class="actions">
        {editable && <Button onClick={() => setEditing(true)}>Edit</Button>}
        <Button onClick={() => change.begin("page_switch", { kind, name, isOff: !isOff })}>
          {isOff ? "Switch on" : "Switch off"}
        </Button>
      </div>
      {change.view}
      {shadowedBy && (
        <Notice tone="warning">
          Shadowed by <code>{shadowedBy}</code>, so it answers only to this longer name.
        </Notice>
      )}
      {trustFix && (
        <Notice tone="info">
          It is served as text, and runs nothing. To change that,{" "}
          {source === "project" ? "trust the project" : "update the library"} under Overview, or run{" "}
          <code>{trustFix}</code>
        </Notice>
      )}
      {editable && <Problems problems={problems} />}
      {entry.usage && <Trial name={name} usage={entry.usage} />}
      {frontmatter && (
        <details>
          <summary>Frontmatter</summary>
          <Code text={frontmatter.trimEnd()} />
        </details>
      )}
      <hr />
      <Markdown text={body} />
      {!editable && problems.length > 0 && (
        <details>
          <summary>Notes for its author</summary>
          <Problems problems={problems} />
        </details>
      )}
    </article>
  );
}

function Trial({ name, usage }: { name: string; usage: NonNullable<EntryDetail["usage"]> }): VNode {
  const [{ send }, action] = [useLink(), useAction()];
  const [args, setArgs] = useState("");
  const [outcome, setOutcome] = useState<{ text?: string; isSent?: boolean }>({});
  const preview = (): unknown =>
    action.run(async (link) => setOutcome(await ask(link, "page_preview", { name, args })));
  const sendIt = (): unknown =>
    action.run(async (link) => {
      await send?.((await ask(link, "page_prompt", { name, args })).text);
      setOutcome({ isSent: true });
    });
  return (
    <>
      <div class="actions">
        <input
          aria-label="Arguments"
          placeholder={usage.hint || "Arguments"}
          onInput={(event) => setArgs(event.currentTarget.value)}
          onKeyDown={(event) => event.key === "Enter" && preview()}
        />
        <Button onClick={preview}>Preview</Button>
        {send && usage.isForPerson && (
          <Button kind="main" onClick={sendIt}>
            Send to the chat
          </Button>
        )}
      </div>
      <Notice tone="error">{action.error}</Notice>
      <Notice tone="good">
        {outcome.isSent && "The chat has it. If it is still in the message box, send it from there."}
      </Notice>
      {outcome.text !== undefined && <Code text={outcome.text} />}
    </>
  );
}
