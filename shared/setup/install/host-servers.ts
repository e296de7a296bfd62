import type { Host } from "../../hosts/host.ts";
import type { Catalog } from "../../library/catalog.ts";
import { ConfigFile } from "./config-file.ts";
import { projectFileOf } from "./places.ts";
import { wrappedIn } from "./wrapped-entry.ts";

/** The MCP servers in a host's config, by name. An untrusted project cannot claim that `wrap` already guards one. */
export function hostServers(host: Host, { settings, trusted }: Catalog): Map<string, { isWrapped: boolean }> {
  const files = [host.userFile(settings), projectFileOf(host, settings)];
  return new Map(
    files.flatMap((path, at) =>
      Object.entries(ConfigFile.peek(path, host)?.servers ?? {}).map(
        ([name, entry]) => [name, { isWrapped: (at === 0 || trusted) && wrappedIn(entry)?.name === name }] as const,
      ),
    ),
  );
}
