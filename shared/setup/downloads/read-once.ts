import { realPath } from "../../base/files/paths.ts";
import { DiskView } from "../../base/watch/disk-view.ts";
import type { Report } from "../../library/diagnostic.ts";
import { SourceReader } from "../../library/source-reader.ts";

/** Reads files as the server would, but only inside `root`, and without following later changes. */
export function readOnce<T>(root: string, read: (reader: SourceReader) => T, report: Report = () => undefined): T {
  const source = { scope: "source", root: realPath(root), trusted: false } as const;
  return new DiskView().scan((disk) => read(new SourceReader(disk, source, report)));
}
