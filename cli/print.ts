import { printable } from "../shared/base/text/printable.ts";
import { table } from "../shared/base/text/table.ts";

/** Prints text that may come from a user's files, so that the terminal shows it and does not obey it. */
export function print(text: string): undefined {
  console.log(printable(text));
}

export function printJson(value: unknown): undefined {
  console.log(JSON.stringify(value, null, 2));
}

export function printTable(rows: string[][]): undefined {
  print(table(rows, process.stdout.columns || 120));
}
