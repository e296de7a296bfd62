import { cutBytes } from "../base/files/decode.ts";
import type { JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { type Environment, variableIn } from "../base/process/environment.ts";
import { fetchFor } from "../base/process/proxy.ts";
import type { Restrictions } from "../library/restrictions.ts";
import { matchesWildcards } from "../permissions/rule.ts";
import type { HookEvent } from "../pipeline/events.ts";
import type { HookContext, HookResult } from "../pipeline/hook.ts";
import type { Handler } from "./handler.ts";
import { readOutput } from "./output.ts";

type HttpHandler = Extract<Handler, { type: "http" }>;

export async function runHttpHandler(
  handler: HttpHandler,
  event: HookEvent,
  payload: JsonObject,
  { signal }: HookContext,
  env: Environment,
  { hookUrls, hookVariables }: Restrictions,
): Promise<HookResult> {
  if (hookUrls?.some((pattern) => matchesWildcards(pattern, handler.url)) === false)
    throw new Error(`The setting allowedHttpHookUrls does not allow ${handler.url}.`);
  const allowed = handler.allowedEnvVars?.filter((name) => hookVariables?.includes(name) ?? true);
  // Only variables that the hook lists may leave the machine.
  const fill = (value: string): string =>
    value.replace(/\$\{(\w+)\}|\$(\w+)/g, (_, a, b) =>
      allowed?.includes(a ?? b) ? (variableIn(env, a ?? b) ?? "") : "",
    );
  const headers = Object.entries(handler.headers ?? {}).map(([name, value]) => [name, fill(value)]);
  const response = await (await fetchFor(env))(handler.url, {
    method: "POST",
    headers: { "content-type": "application/json", ...Object.fromEntries(headers) },
    body: JSON.stringify(payload),
    redirect: "error",
    signal,
  });
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LIMITS.file) break;
  }
  if (!response.ok) throw new Error(`${handler.url} answered with status ${response.status}.`);
  return readOutput(event, cutBytes(Buffer.concat(chunks), LIMITS.file).toString(), true);
}
