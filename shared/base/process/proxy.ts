import { type Environment, variableIn } from "./environment.ts";

const fetchers = new Map<string, Promise<typeof fetch>>();

/** What the usual proxy variables say, if they name a proxy. */
export function proxyOptions(env: Environment): { httpProxy: string; httpsProxy: string; noProxy: string } | undefined {
  const read = (name: string): string | undefined => env[name.toLowerCase()] || variableIn(env, name) || undefined;
  const [secure, plain, any] = ["HTTPS_PROXY", "HTTP_PROXY", "ALL_PROXY"]
    .map(read)
    .map((url) => url && (url.includes("://") ? url : `http://${url}`));
  const [httpProxy, httpsProxy] = [plain ?? secure ?? any, secure ?? plain ?? any];
  return httpProxy && httpsProxy ? { httpProxy, httpsProxy, noProxy: read("NO_PROXY") ?? "" } : undefined;
}

/** A `fetch` that heeds those variables, which Node's own does not. A patient one does not give up after five silent minutes. */
export async function fetchFor(env: Environment, isPatient = false): Promise<typeof fetch> {
  const options = proxyOptions(env);
  if (!options && !isPatient) return fetch;
  const key = JSON.stringify([options, isPatient]);
  const made =
    fetchers.get(key) ??
    import("undici").then((undici) => {
      const limits = isPatient ? { headersTimeout: 0, bodyTimeout: 0 } : {};
      const dispatcher = options ? new undici.EnvHttpProxyAgent({ ...options, ...limits }) : new undici.Agent(limits);
      // undici's types are a copy of those that Node has for the same function.
      const own = undici.fetch as unknown as typeof fetch;
      return (input: string | URL | Request, init?: RequestInit) =>
        own(input, { ...init, dispatcher } as unknown as RequestInit);
    });
  fetchers.set(key, made);
  return made;
}
