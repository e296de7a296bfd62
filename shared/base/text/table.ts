import { oneLine } from "./lines.ts";

/** One long name should not push every other row's text off the screen. */
const WIDEST_COLUMN = 40;

/** Aligned columns. The last one is cut to fit the width. */
export function table(rows: string[][], width: number): string {
  const widths = (rows[0] ?? []).map((_, column) =>
    Math.min(
      WIDEST_COLUMN,
      rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
    ),
  );
  const lines = rows.map((row) => {
    const start = row
      .slice(0, -1)
      .map((cell, column) => `${cell.padEnd(widths[column] ?? 0)}  `)
      .join("");
    return (start + oneLine(row.at(-1) ?? "", Math.max(20, width - start.length))).trimEnd();
  });
  return lines.join("\n");
}
