import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../shared/base/errors.ts";
import { LinkContext } from "./asking.ts";
import { Proposed } from "./change.tsx";
import { type Link, linkToHost, linkToServer, type Occasion } from "./link.ts";
import { Empty } from "./parts.tsx";
import { Spawned } from "./spawned.tsx";
import { Tabs } from "./tabs.tsx";

const isFramed = window.parent !== window;

function Page(): VNode | null {
  const [{ link, error }, setState] = useState<{ link?: Link; error?: string }>({});
  const [occasion, setOccasion] = useState<Occasion>({});
  useEffect(() => {
    (isFramed ? linkToHost((more) => setOccasion((known) => ({ ...known, ...more }))) : linkToServer()).then(
      (opened) => setState({ link: opened }),
      (failure) => setState({ error: messageOf(failure) }),
    );
  }, []);
  if (!link) return error ? <Empty title="Kitbag cannot be reached">{error}</Empty> : null;
  // A host need not say which tool it shows the page for.
  const { tool, input = {} } = occasion;
  const isSpawn = tool?.endsWith("spawn_agent") || "task" in input || "prompt" in input;
  const isSave = tool?.endsWith("save_entry") || "kind" in input;
  return (
    <LinkContext.Provider value={link}>
      {isSpawn ? (
        <Spawned occasion={occasion} />
      ) : isSave ? (
        <Proposed occasion={occasion} />
      ) : (
        <Tabs wanted={input.view} />
      )}
    </LinkContext.Provider>
  );
}

document.documentElement.classList.toggle("framed", isFramed);
render(<Page />, document.getElementById("page") ?? document.body);
