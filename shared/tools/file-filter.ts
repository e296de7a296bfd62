import { basename, relative } from "node:path";
import picomatch from "picomatch";
import { toPosix } from "../base/files/paths.ts";

/** `*.ts,*.js` and `*.ts !*.test.ts` are two patterns each, and `*.{ts,js}` is one. */
export function globsIn(written = ""): string[] {
  return (toPosix(written).match(/(?:\{[^{}]*\}|[^\s,])+/g) ?? []).map((glob) => glob.replace(/^(!?)\.?\//, "$1"));
}

/** Whether a file passes Grep's `glob`. A pattern with a slash may start at any of these folders. */
export function fileFilter(globs: string[], folders: string[]): (file: string) => boolean {
  const matcher = (patterns: string[]): ((file: string) => boolean) => {
    const isMatch = picomatch(
      patterns.map((glob) => (glob.endsWith("/") ? `${glob}**` : glob)),
      { dot: true },
    );
    return (file) =>
      [basename(file), ...folders.map((folder) => toPosix(relative(folder, file)))].some((name) => isMatch(name));
  };
  const wanted = globs.filter((glob) => !glob.startsWith("!"));
  const unwanted = globs
    .filter((glob) => glob.startsWith("!"))
    .flatMap((glob) => [glob.slice(1), `**/${glob.slice(1).replace(/\/$/, "")}/**`]);
  const [isWanted, isUnwanted] = [matcher(wanted), matcher(unwanted)];
  return (file) => (wanted.length === 0 || isWanted(file)) && !isUnwanted(file);
}
