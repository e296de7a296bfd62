import { posix, win32 } from "node:path";

/** Where `path` leads from `cwd`. On Windows, each way to spell one file gives the same answer, but for letter case. */
export function absolutePath(cwd: string, path: string, platform = process.platform): string {
  if (platform !== "win32") return posix.resolve(cwd, path);
  const native = path
    .replaceAll("/", "\\")
    .replace(/^\\\\[?.]\\UNC\\/i, "\\\\")
    .replace(/^\\\\[?.]\\(?=[a-z]:)/i, "")
    .replace(/^\\\\(?:localhost|127\.0\.0\.1)\\([a-z])\$/i, "$1:");
  const whole = win32.resolve(cwd, fromGitBash(path) ?? native);
  const { root } = win32.parse(whole);
  const names = whole.slice(root.length).split("\\");
  // Windows drops a name's last dots and spaces, and the unnamed stream is the file itself.
  const plain = names.map((name) => name.replace(/:(?:\$I30)?:\$\w+$/i, "").replace(/(?<![. ])[. ]+$/, ""));
  return win32.join(
    root.replace(/^[a-z]:/, (drive) => drive.toUpperCase()),
    ...plain,
  );
}

/** The Windows path for `/c/x`, which is how Git Bash names `C:\x`. */
export function fromGitBash(path: string): string | undefined {
  if (!/^\/[^/]/.test(path)) return undefined;
  const [, drive, rest = ""] = /^(?:(?:\/proc)?\/cygdrive)?\/([a-z]):?(?:\/(.*))?$/is.exec(posix.normalize(path)) ?? [];
  return drive && win32.join(`${drive.toUpperCase()}:\\`, rest);
}

/** An absolute path as rules see it: `C:\X` is `/c/x`. macOS takes both ways to store an accent for one name. */
export function rulePath(path: string, platform = process.platform): string {
  return foldName(platform === "win32" ? path.replace(/^([a-z]):|^\\\\/i, "/$1").replaceAll("\\", "/") : path);
}

/** What a disk that is blind to case and to the form of accents makes of a name. */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}

export function isSamePath(a: string | undefined, b: string | undefined, platform = process.platform): boolean {
  return a === b || (platform === "win32" && a?.toLowerCase() === b?.toLowerCase());
}

/** Whether a path is on another machine. Windows signs in there with the user's name as soon as it is looked at. */
export function isRemotePath(path: string, platform = process.platform): boolean {
  return platform === "win32" && /^[\\/]{2}/.test(path);
}
