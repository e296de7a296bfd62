import type * as z from "zod";
import type { JsonObject } from "../../shared/base/json.ts";
import type { InputOf, PageTool, ResultOf } from "../../shared/mcp/page-views.ts";
import type { Features } from "../../shared/settings/settings.ts";
import { defineTool, type Tool } from "../../shared/tools/tool.ts";
import type { HostCall } from "../agents/waiting.ts";

export interface PageCall extends HostCall {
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
