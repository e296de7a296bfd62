import { mkdir, mkdtemp, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { whileBusy } from "../../base/files/write.ts";
import { downloadFolder, type Locked } from "../../library/locks.ts";
import type { Wanted } from "./address.ts";
import { type Checkout, checkOut } from "./checkout.ts";
import type { Fetching } from "./fetching-git.ts";
import { remotePlugin } from "./marketplace.ts";
import { dropLinksOut } from "./tree.ts";

/** A library that is fetched, in a folder that no server reads yet. */
export interface Download {
  locked: Locked;
  folder: string;
  droppedLinks: string[];
}

/** What a lock names, at its commit, or else the newest of an address or of one plugin of the marketplace there. */
export type Order = Locked | (Wanted & { plugin?: string });

export async function download(stage: string, name: string, order: Order, fetching: Fetching): Promise<Download> {
  const fetch = async (wanted: Wanted, commit?: string): Promise<Checkout> =>
    checkOut(await mkdtemp(join(stage, "git-")), wanted, fetching, commit);
  const ready = async (from: string, locked: Locked): Promise<Download> => {
    const folder = downloadFolder({ folder: stage }, name, locked);
    await mkdir(dirname(folder));
    await whileBusy(() => rename(from, folder));
    return { locked, folder, droppedLinks: dropLinksOut(folder) };
  };
  if ("commit" in order) return ready((await fetch(order, order.commit)).folder, order);

  const { plugin } = order;
  const first = await fetch(order);
  const remote = plugin === undefined ? undefined : remotePlugin(first, plugin);
  const { folder, ...got } = remote ? await fetch(remote, remote.commit) : first;
  const marketplace = remote && { url: first.url, ref: first.ref, path: first.path };
  return ready(folder, { ...got, plugin, marketplace, listing: remote?.listing });
}

/** The order that gives the newest version of a locked library. */
export function newestOf({ url, ref, path, plugin, marketplace }: Locked): Order {
  return { ...(marketplace ?? { url, ref, path }), plugin };
}
