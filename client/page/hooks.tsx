import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { oneLine } from "../../shared/base/text/lines.ts";
import type { HookIncident, HookRow } from "../../shared/mcp/page-views.ts";
import { useLive } from "./asking.ts";
import { useChange } from "./change.tsx";
import { Panes } from "./panes.tsx";
import { Button, Code, Empty, Message, Notice, Tag, when } from "./parts.tsx";

export function Hooks(): VNode {
  const [chosen, setChosen] = useState<string>();
  const { data, error, refresh } = useLive("page_hooks", {});
  const change = useChange(refresh);
  const { hooks = [], incidents = [], problems = [] } = data ?? {};
  const keyOf = (hook: HookRow): string =>
    JSON.stringify([hook.runs ?? hook.name, hook.point, hook.matcher, hook.path]);
  const hook = hooks.find((one) => keyOf(one) === chosen);
  // The log keeps only the start of a long name.
  const of = ({ name }: HookRow): HookIncident[] =>
    incidents.filter((incident) => incident.hook.slice(0, 250) === oneLine(name, 300).slice(0, 250));
  const isOff = ({ runsIn }: HookRow): boolean => !runsIn.some((place) => place.startsWith("kitbag"));
  const rows = hooks.map((one) => ({
    key: keyOf(one),
    title: one.runs ?? one.name,
    text: `${one.point}${one.matcher ? ` for ${one.matcher}` : ""} · ${one.path ?? "built in"}`,
    tags: isOff(one) ? (
      <Tag tone="warning">off</Tag>
    ) : (
      of(one).length > 0 && <Tag tone="warning">{of(one).length} recent</Tag>
    ),
  }));
  return (
    <>
      <Notice tone="error">{error}</Notice>
      {problems.map((problem) => (
        <Notice key={problem} tone="warning">
          {problem}
        </Notice>
      ))}
      <Panes
        {...{ chosen, rows: data && rows, onChoose: setChosen }}
        head={
          <span class="back">
            <Button onClick={() => setChosen("log")}>Latest blocks and failures</Button>
          </span>
        }
        empty={<Empty title="No hooks">A hook in your settings can guard or enrich what a model does.</Empty>}
      >
        <article>
          {hook && (
            <>
              <h2>{hook.point}</h2>
              <p class="faint path">{hook.path ?? "built in"}</p>
              <Code text={hook.runs ?? hook.name} />
              <p>{hook.runsIn.length > 0 ? `Runs in ${hook.runsIn.join(", ")}.` : "It is switched off."}</p>
              {hook.canSwitch && (
                <Button
                  onClick={() => change.begin("page_switch", { kind: "hook", name: hook.name, isOff: !isOff(hook) })}
                >
                  {isOff(hook) ? "Switch on" : "Switch off"}
                </Button>
              )}
              {change.view}
            </>
          )}
          <Incidents incidents={hook ? of(hook) : incidents} />
        </article>
      </Panes>
    </>
  );
}

function Incidents({ incidents }: { incidents: HookIncident[] }): VNode {
  const item = ({ time, where, hook, kind, call, reason }: HookIncident): VNode => (
    <li>
      <span class="line">
        <span class="path">{call ?? hook}</span>
        <Tag tone={kind === "blocked" ? "warning" : "error"}>{kind}</Tag>
      </span>
      <Message text={reason} />
      <div class="faint">{[when(time), where, hook].join(" · ")}</div>
    </li>
  );
  return (
    <>
      <h3>Latest blocks and failures</h3>
      {incidents.length > 0 ? <ul class="plain calls">{incidents.map(item)}</ul> : <p class="faint">None so far.</p>}
    </>
  );
}
