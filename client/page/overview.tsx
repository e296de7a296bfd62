import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { LibraryRow, Overview } from "../../shared/mcp/page-views.ts";
import { useLive } from "./asking.ts";
import { useChange } from "./change.tsx";
import { Button, Code, Notice, Problems, Tag } from "./parts.tsx";

const MOST_PROBLEMS = 5;

export function OverviewPane(): VNode {
  const { data, error, refresh } = useLive("page_overview", {});
  if (!data) return <Notice tone="error">{error}</Notice>;
  const { hosts, holds, memories, problems, told, toldTo } = data;
  return (
    <div class="overview">
      <div>
        <Notice tone="error">{error}</Notice>
        <Project overview={data} onChange={refresh} />
        <Libraries libraries={data.libraries} onChange={refresh} />
        <section>
          <h2>Hosts</h2>
          {hosts.length === 0 && <p class="faint">No host was found on this machine.</p>}
          <ul class="plain calls">
            {hosts.map(({ title, state, fix }) => (
              <li key={title}>
                <span class="line wraps">
                  {title} <Tag tone={fix ? undefined : "good"}>{state}</Tag>
                </span>
                {fix && <code class="faint">{fix}</code>}
              </li>
            ))}
          </ul>
        </section>
      </div>
      <div>
        <section>
          <h2>What is served</h2>
          <p>
            {[holds, `${memories.toLocaleString()} ${memories === 1 ? "memory" : "memories"}`]
              .filter(Boolean)
              .join(", ")}
            .
          </p>
          {problems.length === 0 && <p class="faint">Your files have no problems.</p>}
          <Problems problems={problems.slice(0, MOST_PROBLEMS)} />
          {problems.length > MOST_PROBLEMS && (
            <details>
              <summary>More problems</summary>
              <Problems problems={problems.slice(MOST_PROBLEMS)} />
            </details>
          )}
        </section>
        <section>
          <h2>What the model is told</h2>
          <p class="faint">In {toldTo}, without asking.</p>
          {told.map(({ when, text, leftOut }) => (
            <details key={when}>
              <summary>
                {when} <span class="faint">({text.length.toLocaleString()} characters)</span>
              </summary>
              {text && <Code text={text} />}
              {leftOut.map((line) => (
                <p key={line} class="faint">
                  Left out: {line}
                </p>
              ))}
            </details>
          ))}
        </section>
      </div>
    </div>
  );
}

function Project({
  overview: { project, isTrusted, canChangeProject },
  onChange,
}: {
  overview: Overview;
  onChange(): void;
}): VNode {
  const change = useChange(onChange);
  return (
    <section>
      <header class="line">
        <h2>Project</h2>
        {project && <Tag tone={isTrusted ? "good" : "warning"}>{isTrusted ? "trusted" : "not trusted"}</Tag>}
        {project && (
          <Button
            kind={isTrusted ? undefined : "main"}
            onClick={() => change.begin("page_trust", { isTrusted: !isTrusted })}
          >
            {isTrusted ? "Stop trusting" : "Trust…"}
          </Button>
        )}
      </header>
      <p class={project ? "path" : "faint"}>{project ?? "There is none, so only your own files are served."}</p>
      {!isTrusted && (
        <p class="faint">Its hooks and shell lines are off, and its rules do not reach your hosts' models.</p>
      )}
      {canChangeProject && (
        <OneField
          label="Another project's folder"
          button="Change"
          onSubmit={(folder) => change.begin("page_change_project", { folder })}
        />
      )}
      {change.view}
    </section>
  );
}

function Libraries({ libraries, onChange }: { libraries: LibraryRow[]; onChange(): void }): VNode {
  const change = useChange(onChange);
  const row = ({ name, scope, state, address, holds }: LibraryRow): VNode => {
    const act = (action: "fetch" | "update" | "remove") => (): unknown =>
      change.begin("page_change_library", { name, scope, action });
    return (
      <li key={scope + name}>
        <span class="line wraps">
          <b>{name}</b> <Tag tone={state === "missing" ? "error" : undefined}>{state}</Tag>
        </span>
        <div class="faint">{[holds, address].filter(Boolean).join(" · ")}</div>
        <div class="actions">
          {state === "missing" ? (
            <Button onClick={act("fetch")}>Fetch</Button>
          ) : (
            <Button onClick={act("update")}>Update</Button>
          )}
          <Button onClick={() => change.begin("page_switch", { kind: "library", name, isOff: state !== "off" })}>
            {state === "off" ? "Switch on" : "Switch off"}
          </Button>
          <Button kind="danger" onClick={act("remove")}>
            Remove
          </Button>
        </div>
      </li>
    );
  };
  return (
    <section>
      <h2>Libraries</h2>
      <p class="faint">Add the skills, commands or agents that someone has published in git.</p>
      <OneField
        label="owner/repo, or a git address"
        button="Add"
        onSubmit={(source) => source.trim() && change.begin("page_add_library", { source })}
      />
      {change.view}
      <ul class="plain calls">{libraries.map(row)}</ul>
    </section>
  );
}

/** A host's frame may forbid forms, so Enter is handled here. */
function OneField({
  label,
  button,
  onSubmit,
}: {
  label: string;
  button: string;
  onSubmit(text: string): unknown;
}): VNode {
  const [text, setText] = useState("");
  return (
    <div class="actions">
      <input
        aria-label={label}
        placeholder={label}
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={(event) => event.key === "Enter" && onSubmit(text)}
      />
      <Button onClick={() => onSubmit(text)}>{button}</Button>
    </div>
  );
}
