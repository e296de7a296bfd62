import type { GetPromptResult, ServerContext } from "@modelcontextprotocol/server";
import { KitbagError } from "../shared/base/errors.ts";
import { SPARE_ARGUMENTS } from "../shared/hosts/claude-code.ts";
import type { Invocable } from "../shared/library/entry.ts";
import { type Arguments, asTyped, fromFields } from "../shared/library/template/arguments.ts";
import { TURN_META, turnSettingsOf } from "../shared/library/turn-settings.ts";
import { render } from "../shared/memory/render.ts";
import { ownGate, runsHooks } from "./own-gate.ts";
import { formFields, isListed } from "./prompts.ts";
import { callerOf, requestPolicy } from "./request-policy.ts";
import type { Service } from "./service.ts";

export async function getPrompt(
  service: Service,
  name: string,
  given: Record<string, string>,
  { signal, _meta }: ServerContext["mcpReq"],
): Promise<GetPromptResult> {
  const { catalog, kit } = service;
  const entry = catalog.invocables.get(name, "List the prompts to see what there is.", isListed);
  if (!entry.userInvocable) {
    throw new KitbagError(
      `Only the model may invoke ${entry.name}, through use_skill. Remove "user-invocable: false" to change that.`,
    );
  }
  const typed = [given.args, ...SPARE_ARGUMENTS.map((spare) => given[spare.name])].filter(Boolean).join(" ");
  const fields = formFields(entry).map((field) => (Object.hasOwn(given, field) ? (given[field] ?? "") : ""));
  const named = formFields(entry).flatMap((field, at) => (fields[at]?.trim() ? `${field}=${fields[at]}` : []));
  const args = fromFields(entry.syntax ? named : fields, typed);
  const caller = callerOf(service, _meta);
  const policy = caller && requestPolicy(catalog, caller);
  if (!entry.modelInvocable) service.invited.add(entry.path);
  const forks = entry.fork && catalog.settings.features.agents;
  const text = forks ? delegation(entry, args) : await render(kit, catalog, entry, args, { signal, policy });
  const hasTurnSettings =
    !forks &&
    (entry.model || entry.effort || entry.tools || entry.hooks || entry.limits || entry.disallowedTools.length > 0);
  const result: GetPromptResult = {
    description: entry.description,
    messages: [{ role: "user", content: { type: "text", text } }],
    ...(hasTurnSettings ? { _meta: { [TURN_META]: turnSettingsOf(catalog, entry) } } : {}),
  };
  // The hooks see a forked skill's text when it reaches its agent.
  if (forks || !runsHooks(service)) return result;
  const { reviewedPrompt } = await import("../shared/mcp/gated-results.ts");
  return (await reviewedPrompt({ ...(await ownGate(service)), signal }, result)) as GetPromptResult;
}

function delegation(entry: Invocable, args: Arguments): string {
  const call = JSON.stringify({ name: entry.name, args: asTyped(args) });
  return `Call the use_skill tool with ${call}. It runs this task in the ${entry.fork} agent. Then report its answer to me.`;
}
