import { type Declared, declaredHooks } from "../../shared/hooks/declared.ts";
import { loadHooks } from "../../shared/hooks/load.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { TurnSettings } from "../../shared/library/turn-settings.ts";
import type { Hook } from "../../shared/pipeline/hook.ts";
import { HookManager } from "../../shared/pipeline/manager.ts";
import type { Screen } from "./screen.ts";
import { chosenAgent, type Wishes } from "./wishes.ts";

/** A chat's pipeline. A hook that does not load is reported once. */
export class ChatHooks {
  readonly #manager = new HookManager();
  readonly #reported = new Set<string>();

  constructor(private readonly screen: Screen) {}

  async load(catalog: Catalog, files: Declared[], extra: Hook[]): Promise<HookManager> {
    const own = files.map((file) => declaredHooks(catalog, file));
    const loaded = [await loadHooks(catalog), ...own];
    for (const problem of loaded.flatMap(({ problems }) => problems)) {
      if (!this.#reported.has(problem)) this.screen.line(problem, "red");
      this.#reported.add(problem);
    }
    return this.#manager.with([...loaded.flatMap(({ hooks }) => hooks), ...extra]);
  }
}

/** The files of the chosen agent and of the running command, where they declare hooks. */
export function hookFiles(catalog: Catalog, wishes: Wishes, command: TurnSettings | undefined): Declared[] {
  const agent = chosenAgent(catalog, wishes);
  return [agent && { ...agent, pluginRoot: agent.source.plugin?.root }, command].flatMap((file) =>
    file?.hooks
      ? {
          hooks: file.hooks,
          path: file.path,
          pluginRoot: file.pluginRoot,
          source: catalog.entries.find(({ path }) => path === file.path)?.source,
        }
      : [],
  );
}
