import type { JsonObject } from "../base/json.ts";
import type { HookInput } from "../pipeline/hook.ts";
import { CALL_FORMS, ownForm } from "./call-forms.ts";

/** How hooks know a host's call of one of Kitbag's own tools. */
export function ownCall(
  name: string,
  input: JsonObject,
): Required<Pick<HookInput, "toolName" | "toolAliases" | "toolArgs">> {
  const [form, asRemote] = [CALL_FORMS.get(name), `mcp__kitbag__${name}`];
  if (!form) return { toolName: asRemote, toolAliases: [name], toolArgs: input };
  return {
    toolName: name,
    toolAliases: [form.name, ...(form.name === "Agent" ? ["Task"] : []), asRemote],
    toolArgs: ownForm(name, input),
  };
}
