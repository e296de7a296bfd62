import { type LookupAddress, lookup } from "node:dns";
import { lookup as resolve } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import { KitbagError, messageOf } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Environment } from "../process/environment.ts";
import { proxyOptions } from "../process/proxy.ts";
import { VERSION } from "../version.ts";

const HEADERS = { accept: "text/markdown, text/html;q=0.9, */*;q=0.8", "user-agent": `Kitbag/${VERSION}` };

export interface Page {
  url: URL;
  code: number;
  codeText: string;
  type: string;
  bytes: Buffer;
  isCut: boolean;
}

/** Behind a proxy, a name may be one that only the proxy can look up. It then has no addresses here. */
export async function addressesOf({ hostname }: URL, env: Environment): Promise<LookupAddress[]> {
  try {
    return await resolve(hostname.replace(/^\[|\]$/g, ""), { all: true });
  } catch (error) {
    if (proxyOptions(env)) return [];
    throw new KitbagError(`${hostname} was not found: ${messageOf(error)}. Check the address.`);
  }
}

/** One request, to these addresses alone. A redirect is not followed. */
export async function download(
  url: URL,
  addresses: LookupAddress[],
  env: Environment,
  signal: AbortSignal,
): Promise<Page | { location: string }> {
  const { Agent, EnvHttpProxyAgent, fetch } = await import("undici");
  const [connect, proxy] = [{ lookup: pinned(url.hostname, addresses) }, proxyOptions(env)];
  const dispatcher = proxy ? new EnvHttpProxyAgent({ ...proxy, connect }) : new Agent({ connect });
  const deadline = AbortSignal.timeout(LIMITS.fetchMs);
  try {
    const options = { dispatcher, headers: HEADERS, signal: AbortSignal.any([signal, deadline]) };
    const { status: code, statusText: codeText, headers, body } = await fetch(url, { ...options, redirect: "manual" });
    const location = headers.get("location");
    if (location && code >= 300 && code < 400) return { location };
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of body ?? []) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > LIMITS.page) break;
    }
    const bytes = Buffer.concat(chunks).subarray(0, LIMITS.page);
    return { url, code, codeText, type: headers.get("content-type") ?? "", bytes, isCut: size > LIMITS.page };
  } catch (error) {
    signal.throwIfAborted();
    const cause = deadline.aborted
      ? `It took over ${LIMITS.fetchMs / 1000} s`
      : messageOf((error instanceof Error && error.cause) || error);
    throw new KitbagError(`${url.href} could not be fetched: ${cause}. Check the address, or try again later.`);
  } finally {
    await dispatcher.destroy();
  }
}

function pinned(hostname: string, addresses: LookupAddress[]): LookupFunction {
  return (name, options, done) => {
    const [first] = addresses;
    if (name !== hostname) lookup(name, options, done);
    else if (!first) done(new Error(`${name} was not found`), []);
    else done(null, options.all ? addresses : first.address, first.family);
  };
}
