import { KitbagError } from "../shared/base/errors.ts";

export interface Page<T> {
  items: T[];
  nextCursor?: string;
}

/** With no page size a list comes whole, because some hosts ignore cursors. */
export function page<T>(items: T[], cursor: string | undefined, size: number | undefined): Page<T> {
  if (cursor && !/^\d+$/.test(cursor)) throw new KitbagError("The cursor is not one of ours. List again without it.");
  const start = Number(cursor || 0);
  const end = size === undefined ? items.length : start + size;
  return { items: items.slice(start, end), ...(end < items.length && { nextCursor: String(end) }) };
}
