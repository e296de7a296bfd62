import { pathToFileURL } from "node:url";
import { KitbagError, UsageError } from "../../base/errors.ts";
import { expandHome } from "../../base/files/paths.ts";
import { absolutePath } from "../../base/files/spelling.ts";
import type { Address } from "../../library/locks.ts";

/** A host and a user that begin with `-` would be options to ssh. `NAME::` would start a program. */
const GIT_URL =
  /^(?:file:\/\/.|(?:https?|ssh|git):\/\/(?:\w[^/]*@)?[\w[][^/@\s]*\/.|(?:\w[\w.-]*@)?\w[\w.-]+:(?![:-]|\/\/).)/i;
const REF = /^(?![-+])(?!.*(?:\.\.|@\{))[^\s~^:?*[\\]+$/;
const WEB_FOLDER = /^(https?:\/\/[^/]+\/[^/]+\/.+?)\/(?:-\/)?(tree|blob|src(?:\/(?:branch|tag|commit))?)\/([^?]+)/;

export interface Wanted extends Address {
  /** From a web address, where only the repository's refs can tell where the ref ends and the path begins. */
  refAndPath?: string;
  /** Whether the ref may be no ref, but a heading of the web page. */
  mayBeHeading?: true;
}

/** Reads a SOURCE as a person types it. */
export function parseSource(typed: string, home: string): Wanted {
  const [, written = "", ref] = /^([^#]*)(?:#(.+)?)?$/s.exec(typed.trim()) ?? [];
  const place = written
    .replace(/^github:(?=\w[\w-]*\/)/, "")
    .replace(/^gitlab:(?=\w)/, "gitlab.com/")
    .replace(/^git\+(?=\w+:\/\/)/, "");
  const [, before, after] = /^(\w[\w-]*\/[\w.-]+)@(.+)/.exec(place) ?? [];
  if (before)
    throw new UsageError(
      `Kitbag does not read "@${after}". For a branch or a tag, write ${before}#${after}. For one skill, write ${before} --skill ${after}.`,
    );
  if (/^(?:\.\.?(?:[\\/]|$)|[~/\\]|[a-z]:[\\/])/i.test(place))
    return { url: pathToFileURL(absolutePath(process.cwd(), expandHome(place, home))).href, ref };
  const [, repository, path] = /^(\w[\w-]*\/[\w.-]+)(?:\/(.*))?$/.exec(place) ?? [];
  if (repository) return { url: gitHubUrl(repository), ref, path: path?.replace(/\/?SKILL\.md$/i, "") };
  if (/^https:\/\/[^/]+\/.*\/_git\/[^?]+\?/.test(place)) {
    // Azure DevOps has the folder and the version in the query, the latter after GB, GT or GC.
    const query = new URLSearchParams(place.replace(/^[^?]*/, ""));
    return {
      url: place.replace(/\?.*/, ""),
      ref: ref ?? query.get("version")?.slice(2),
      path: query.get("path")?.replace(/^\/|\/?SKILL\.md$/gi, ""),
    };
  }
  const mayBeHeading =
    (/^(?:https?:\/\/)?(?:github|gitlab)\.com\/(?!.*\.git$)/.test(place) && /^-?[a-z][a-z-]*$/.test(ref ?? "")) ||
    undefined;
  const url = /^\w[\w-]*\.[\w.-]+\//.test(place) ? `https://${place}` : place;
  const [, base, view, rest = ""] = WEB_FOLDER.exec(url) ?? [];
  if (!base || /\.git\/?$/.test(url))
    return { url: url.replace(/^(https?:[^?]+?)\/?(?:\?.*)?$/, "$1"), ref, mayBeHeading };
  const folder = view === "blob" ? rest.replace(/\/[^/]*$/, "") : rest;
  // After a page's address, these are places on the page.
  return {
    url: base,
    ref: /^(?:readme|L\d.*)$/.test(ref ?? "") ? undefined : ref,
    mayBeHeading,
    refAndPath: decoded(folder),
  };
}

/** Over HTTPS, which needs no key for a public repository. */
export function gitHubUrl(repository: string): string {
  return `https://github.com/${repository}`;
}

/** Anybody may have written a lock or a marketplace. What passes here is never an option or a command to git. */
export function checked<T extends Address>(address: T): T {
  const { url, ref } = address;
  const refuse = (what: string, text: string, fix: string): never => {
    throw new KitbagError(`${JSON.stringify(withoutSecrets(text))} is not ${what}. ${fix}`);
  };
  if (!GIT_URL.test(url) || /\p{Cc}/u.test(url))
    refuse("the address of a repository", url, "Give owner/repo, or an https, ssh, git or file URL.");
  if (ref !== undefined && (!REF.test(ref) || /\p{Cc}/u.test(ref)))
    refuse("a branch, a tag or a commit", ref, "Name one of those.");
  const parts = (address.path ?? "").split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  if (parts.some((part) => /^[.\s]+$|[\p{Cc}:]/u.test(part)))
    refuse("a folder in the repository", address.path ?? "", "Give its path from the repository's top.");
  return { ...address, path: parts.join("/") || undefined };
}

/** Takes out of each URL its password, and a user name so long that it must be a token. */
export function withoutSecrets(text: string): string {
  return text.replace(/(?<=:\/\/)([^/:@\s]*)(?::[^/\s]*)?@/g, (_, user: string) =>
    user === "" || user.length >= 20 ? "" : `${user}@`,
  );
}

export function nameAfter(url: string): string {
  const last = decoded(url.replace(/\/*(?:\.git)?\/*$/, "")).replace(/.*[/:\\]/s, "");
  return (
    last
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[.-]+/, "")
      .slice(0, 64) || "library"
  );
}

export function describeAddress({ url, ref, path }: Address): string {
  return `${withoutSecrets(url)}${ref ? `#${ref}` : ""}${path ? `, folder ${path}` : ""}`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A % that begins no escape is part of the name.
    return text;
  }
}
