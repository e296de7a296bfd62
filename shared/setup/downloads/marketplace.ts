import { join } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { asList, asObject, asString, type JsonObject } from "../../base/json.ts";
import { didYouMean } from "../../base/text/near-names.ts";
import type { Address } from "../../library/locks.ts";
import { isLocalSource, MARKETPLACE } from "../../library/plugins.ts";
import { describeAddress, gitHubUrl } from "./address.ts";
import type { Checkout } from "./checkout.ts";
import { readOnce } from "./read-once.ts";

const PARTS = ["skills", "commands", "agents", "outputStyles", "hooks", "mcpServers", "userConfig"];

export interface RemotePlugin extends Address {
  commit?: string;
  listing?: JsonObject;
}

/** The plugins that a folder's marketplace lists. Undefined if it is no marketplace. */
export function listingsIn(folder: string): JsonObject[] | undefined {
  const index = readOnce(folder, (reader) => reader.json(join(folder, MARKETPLACE)));
  return index && asList(index.value.plugins).map(asObject);
}

/** Where a marketplace's plugin is, if that is not in the marketplace itself. */
export function remotePlugin(market: Checkout, name: string): RemotePlugin | undefined {
  const refuse = (cause: string, fix: string): never => {
    throw new KitbagError(`${describeAddress(market)}: ${cause} ${fix}`);
  };
  const listings = listingsIn(market.folder) ?? refuse("This is no marketplace.", "Leave out --plugin.");
  const names = listings.map((listing) => String(listing.name));
  const listing =
    listings[names.indexOf(name)] ??
    refuse(`There is no plugin ${name}.`, didYouMean(name, names, `It has ${names.slice(0, 20).join(", ")}.`));
  if (isLocalSource(listing.source)) return undefined;

  const source = typeof listing.source === "string" ? { url: listing.source } : asObject(listing.source);
  const written =
    (/^(?:github|url|git|git-subdir)$/.test(String(source.source ?? "url")) && asString(source.repo ?? source.url)) ||
    refuse(
      `The plugin ${name} comes by ${JSON.stringify(source.source)}, and Kitbag fetches only from git.`,
      "Get its files, and name their folder with --source.",
    );
  const url = /^\w[\w-]*\/[\w.-]+$/.test(written) ? gitHubUrl(written) : written;
  if (/^file:/i.test(url) && !/^file:/i.test(market.url))
    refuse(`The plugin ${name} is said to be on this machine, at ${url}.`, "If that is right, add that address.");
  const commit = asString(source.sha);
  if (commit !== undefined && !/^[\da-f]{7,64}$/i.test(commit))
    refuse(`The sha of the plugin ${name} is no commit.`, "Ask its keepers to mend it.");
  const parts = Object.entries(listing).filter(([key]) => PARTS.includes(key));
  const own = { commit, listing: parts.length > 0 ? Object.fromEntries(parts) : undefined };
  return { url, ref: asString(source.ref), path: asString(source.path), ...own };
}
