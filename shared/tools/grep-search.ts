export const SEARCH_MS = 30_000;

export interface Search {
  pattern: string;
  path: string;
  globs: string[];
  /** A kind of file as ripgrep names it, such as `py`. */
  type?: string;
  /** Whether a file passes the globs. */
  isWanted(file: string): boolean;
  mode: "files_with_matches" | "content" | "count";
  ignoreCase: boolean;
  multiline: boolean;
  before: number;
  after: number;
}

export interface Matches {
  /** For each file its count, or its lines as `12:match` and `13-context`. */
  files: Map<string, string[]>;
  isCut: boolean;
}
