import type * as z from "zod";
import type { JsonObject } from "../../shared/base/json.ts";
import type { Host } from "../../shared/hosts/host.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import { type InputOf, type PageTool, QUESTIONS_META, type ResultOf, UNCHANGED } from "../../shared/mcp/page-views.ts";
import type { Kit } from "../../shared/memory/kit.ts";
import type { Features } from "../../shared/settings/settings.ts";
import type { Confirm } from "../../shared/setup/drafts.ts";
import { defineTool, type Tool } from "../../shared/tools/tool.ts";
import type { HostCall } from "../agents/waiting.ts";
import { type OpenProposal, type Progress, startErrand } from "./errands.ts";
import { proposalView } from "./questions.ts";

/** The part of the running server that the page shows and changes. */
interface Served {
  kit: Kit;
  catalog: Catalog;
  isBridged: boolean;
  options: { host?: Host; entryProject?: string };
  proposals: Map<string, OpenProposal>;
  moveTo(project: string | undefined): void;
}

export interface PageCall extends HostCall {
  service: Served;
  /** The text of a prompt, as when the person picks it in the host. */
  prompt(name: string, args: string): Promise<string>;
}

interface Definition<Name extends PageTool, Input> {
  name: Name;
  description: string;
  readOnly?: boolean;
  needs?: keyof Features;
  input: z.ZodType<Input, InputOf<Name>>;
  run(input: Input, call: PageCall): ResultOf<Name> | Promise<ResultOf<Name>>;
  /** What no model may see, even in a host that shows it these tools. */
  meta?(call: PageCall): Promise<JsonObject>;
}

/**
 * A tool that changes what is served or what may run. A host may list the page's tools to its model, so a call only
 * begins the change. It goes on with a token from the result's `_meta`, which hosts keep from the model.
 */
export function changingTool<Name extends PageTool, Input extends JsonObject>({
  change,
  ...traits
}: Pick<Definition<Name, Input>, "name" | "description" | "input"> & {
  change(input: Input, call: PageCall, confirm: Confirm): Promise<string>;
}): Tool<PageCall> {
  return defineTool<Input, PageCall>({
    ...traits,
    needs: "libraryWrites",
    async run(input, call) {
      const progress = await startErrand(call.service.proposals, async (confirm) => {
        if (!(await confirm({ title: traits.description, yes: "Go on", isRoutine: true }))) return UNCHANGED;
        return change(input, call, confirm).finally(() => call.service.kit.library.refresh());
      });
      return {
        text: "Nothing has changed. Only the user can go on with this, in Kitbag's page.",
        data: {},
        meta: progressMeta(progress),
      };
    },
  });
}

export function progressMeta(progress: Progress): JsonObject {
  return { [QUESTIONS_META]: typeof progress === "string" ? [] : [proposalView(progress)] };
}

/** A tool that only the page calls, held to the shapes in `shared/mcp/page-views.ts`. */
export function pageTool<Name extends PageTool, Input extends JsonObject>({
  run,
  meta,
  ...traits
}: Definition<Name, Input>): Tool<PageCall> {
  return defineTool<Input, PageCall>({
    ...traits,
    hints: { openWorldHint: false },
    run: async (input, call) => ({ text: "", data: await run(input, call), meta: await meta?.(call) }),
  });
}
