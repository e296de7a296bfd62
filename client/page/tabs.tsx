import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { VIEWS, type View } from "../../shared/mcp/page-views.ts";
import { Agents } from "./agents.tsx";
import { IsShown, useLive } from "./asking.ts";
import { Hooks } from "./hooks.tsx";
import { Library } from "./library.tsx";
import { Memories } from "./memories.tsx";

const TITLES: Record<View, string> = { library: "Library", memory: "Memory", agents: "Agents", hooks: "Hooks" };
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1 };

export function Tabs({ wanted }: { wanted: unknown }): VNode {
  const [chosen, setChosen] = useState<View>();
  const shown = chosen ?? VIEWS.find((view) => view === wanted) ?? "library";
  const waiting = useLive("page_runs", {}).data?.runs.find(({ isWaiting }) => isWaiting);
  const views = { library: <Library />, memory: <Memories />, agents: <Agents />, hooks: <Hooks /> };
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
      {VIEWS.map((view) => (
        <div key={view} role="tabpanel" aria-labelledby={`tab-${view}`} hidden={view !== shown}>
          <IsShown.Provider value={view === shown}>{views[view]}</IsShown.Provider>
        </div>
      ))}
    </main>
  );
}
