import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { VIEWS, type View } from "../../shared/mcp/page-views.ts";
import { Agents } from "./agents.tsx";
import { IsShown, useLink, useLive } from "./asking.ts";
import { Proposals } from "./change.tsx";
import { Hooks } from "./hooks.tsx";
import { Library } from "./library.tsx";
import { Memories } from "./memories.tsx";
import { OverviewPane } from "./overview.tsx";

const TITLES: Record<View, string> = {
  overview: "Overview",
  library: "Library",
  memory: "Memory",
  agents: "Agents",
  hooks: "Hooks",
};
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

export function Tabs({ wanted }: { wanted: unknown }): VNode {
  const { isInHost } = useLink();
  const [chosen, setView] = useState(VIEWS.find((view) => `#${view}` === location.hash));
  const setChosen = (view: View | undefined): void => {
    setView(view);
    // A reload then comes back to this tab.
    if (!isInHost) history.replaceState(null, "", `#${view}`);
  };
  const shown = chosen ?? VIEWS.find((view) => view === wanted) ?? "overview";
  const { data, refresh } = useLive("page_runs", {});
  const waiting = data?.runs.find(({ isWaiting }) => isWaiting);
  const views = {
    overview: <OverviewPane />,
    library: <Library />,
    memory: <Memories />,
    agents: <Agents />,
    hooks: <Hooks />,
  };
  const step = ({ key }: KeyboardEvent): void => {
    const next = VIEWS.at((VIEWS.indexOf(shown) + (STEPS[key] ?? 0)) % VIEWS.length);
    setChosen(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  return (
    <main class="tabs">
      <header>
        <h1>Kitbag</h1>
        <div role="tablist" onKeyDown={(event) => event.key in STEPS && step(event)}>
          {VIEWS.map((view) => (
            <button
              key={view}
              id={`tab-${view}`}
              type="button"
              role="tab"
              aria-selected={view === shown}
              tabIndex={view === shown ? 0 : -1}
              onClick={() => setChosen(view)}
            >
              {TITLES[view]}
              {view === "agents" && waiting && <span class="dot" title="An agent needs you" />}
            </button>
          ))}
        </div>
      </header>
      <Proposals questions={data?.questions} onAnswer={refresh} />
      {VIEWS.map((view) => (
        <div key={view} role="tabpanel" aria-labelledby={`tab-${view}`} hidden={view !== shown}>
          <IsShown.Provider value={view === shown}>{views[view]}</IsShown.Provider>
        </div>
      ))}
    </main>
  );
}
