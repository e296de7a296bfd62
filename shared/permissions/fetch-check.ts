import { isPrivateHost } from "../base/web/private-hosts.ts";
import { ALLOW, askedBy, type Decision, deniedBy, outsideToolList, type Policy } from "./policy.ts";
import { matchesWildcards, namesTool, type Rule } from "./rule.ts";

type Rules = Pick<Policy, "deny" | "ask" | "allow" | "only" | "mode">;

/** Whether a page may be fetched. `address` is where its name leads, when that has turned out to be private. */
export function decideFetch(policy: Rules, link: string, address?: string): Decision {
  const url = new URL(link);
  const host = plainHost(url.hostname);
  const places = [url, ...(address ? [atAddress(url, address)] : [])];
  const applies = (rule: Rule): boolean =>
    namesTool(rule, "WebFetch") && places.some((place) => coversUrl(rule, place));
  const what = `Fetching from ${host}`;
  const denial = policy.deny.find(applies);
  if (denial) return deniedBy(denial, what);
  if (!policy.only.every((rules) => rules.some(applies))) return outsideToolList(what);
  const question = policy.ask.find(applies);
  if (question) return askedBy(question, what);

  const rules = [`WebFetch(domain:${host})`];
  const allowing = policy.allow.filter(applies);
  if (!places.some(({ hostname }) => isPrivateHost(hostname))) {
    const isAllowed = allowing.length > 0 || policy.mode === "bypassPermissions";
    return isAllowed ? ALLOW : { verdict: "ask", reason: `${what} is not allowed.`, rules };
  }
  if (allowing.some((rule) => !(partsOf(rule)?.host ?? "*").includes("*"))) return ALLOW;
  const reason = `${host}${address ? `, at ${address},` : ""} is on this machine or its network, so it needs a rule or a yes that names it.`;
  return { verdict: "ask", reason, rules, isPersonal: true };
}

/** A rule says `domain:HOST`, with `*` and a port if it likes, or gives an address with `*` in it. */
export function coversUrl(rule: Rule, url: URL): boolean {
  if (rule.specifier === undefined) return true;
  const parts = partsOf(rule);
  if (!parts || !matchesWildcards(parts.host, plainHost(url.hostname))) return false;
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return (
    matchesWildcards(parts.scheme, url.protocol.slice(0, -1)) &&
    matchesWildcards(parts.port, port) &&
    matchesWildcards(parts.path, url.pathname + url.search)
  );
}

function partsOf({ specifier = "" }: Rule): Record<"scheme" | "host" | "port" | "path", string> | undefined {
  const written = specifier.replace(/^domain:\s*/i, "").replace(/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i, "[$&]");
  const [, scheme = "*", name, port = "*", path = "/"] =
    /^(?:([\w*]+):\/\/)?(\[[^\]]+\]|[^/:]+)(?::(\d+|\*))?(\/.*)?$/.exec(written) ?? [];
  if (!name) return undefined;
  const spelt = URL.canParse(`http://${name}`) ? new URL(`http://${name}`).hostname : name;
  return {
    scheme: scheme.toLowerCase(),
    host: plainHost(spelt).replaceAll("%2a", "*"),
    port,
    path: path === "/" ? "*" : path,
  };
}

/** `example.com.` is the same host as `example.com`. */
function plainHost(hostname: string): string {
  return hostname.toLowerCase().replace(/\.+$/, "");
}

function atAddress(url: URL, address: string): URL {
  return Object.assign(new URL(url), { hostname: address.includes(":") ? `[${address}]` : address });
}
