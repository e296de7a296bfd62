import { mkdir, mkdtemp, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { whileBusy } from "../../base/files/write.ts";
import { downloadFolder, type Locked } from "../../library/locks.ts";
import type { Wanted } from "./address.ts";
import { type Checkout, checkOut } from "./checkout.ts";
import type { Fetching } from "./fetching-git.ts";
import { remotePlugin } from "./marketplace.ts";
import { noteAsFetched } from "./shelving.ts";
import { dropLinksOut, hashesIn } from "./tree.ts";

/** A library that is fetched, in a folder that no server reads yet. */
export interface Download {
  locked: Locked;
  folder: string;
  /** A line for each file that is not there. */
  leftOut: string[];
}

/** What a lock names, at its commit, or else the newest of an address or of one plugin of the marketplace there. */
export type Order = Locked | (Wanted & Pick<Locked, "plugin" | "skills" | "workingFiles">);

export async function download(stage: string, name: string, order: Order, fetching: Fetching): Promise<Download> {
  const fetch = async (wanted: Wanted, commit?: string): Promise<Checkout> =>
    checkOut(await mkdtemp(join(stage, "git-")), wanted, fetching, commit);
  const ready = async ({ folder: from, submodules }: Checkout, locked: Locked): Promise<Download> => {
    const folder = downloadFolder(await mkdtemp(join(stage, "ready-")), name, locked);
    await mkdir(dirname(folder));
    await whileBusy(() => rename(from, folder));
    const links = dropLinksOut(folder).map((path) => `${path}: The link leads out of the download.`);
    await noteAsFetched(folder, hashesIn(folder));
    return {
      locked,
      folder,
      leftOut: [...links, ...submodules.map((path) => `${path}: It is a submodule. Add its own repository.`)],
    };
  };
  if ("commit" in order) return ready(await fetch(order, order.commit), order);

  const { plugin, skills, workingFiles } = order;
  const first = await fetch(order);
  const remote = plugin === undefined ? undefined : remotePlugin(first, plugin);
  const got = remote ? await fetch(remote, remote.commit) : first;
  const marketplace = remote && { url: first.url, ref: first.ref, path: first.path };
  const { url, ref, path, commit } = got;
  return ready(got, { url, ref, path, commit, plugin, marketplace, listing: remote?.listing, skills, workingFiles });
}

/** The order that gives the newest version of a locked library. */
export function newestOf({ url, ref, path, plugin, marketplace, skills, workingFiles }: Locked): Order {
  return { ...(marketplace ?? { url, ref, path }), plugin, skills, workingFiles };
}
