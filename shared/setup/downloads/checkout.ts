import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { KitbagError } from "../../base/errors.ts";
import { isInside, realPath, statOf, toPosix } from "../../base/files/paths.ts";
import { remove } from "../../base/files/write.ts";
import { kitbag } from "../../base/own-command.ts";
import { didYouMean, isSlipOf } from "../../base/text/near-names.ts";
import { typedWord } from "../../base/text/shell-quote.ts";
import type { Address } from "../../library/locks.ts";
import { checked, describeAddress, type Wanted, withoutSecrets } from "./address.ts";
import { type Fetching, type Git, GitRefusal, withGit } from "./fetching-git.ts";

const COMMIT = /^[\da-f]{7,64}$/i;
/** The files are as committed on every machine, and a repository's attributes start no filter, such as LFS. */
const ATTRIBUTES = "* -text -filter -ident -working-tree-encoding\n";

export interface Checkout extends Address {
  commit: string;
  folder: string;
  submodules: string[];
}

/** Fetches one commit into the empty folder `stage`: the one that is given, or else the one that the ref is at now. */
export function checkOut(stage: string, wanted: Wanted, fetching: Fetching, commit?: string): Promise<Checkout> {
  return withGit(stage, fetching, async (git) => {
    try {
      const refs = await refsOf(git, checked(wanted));
      const { url, ref, path } = checked(withRefAndPath(wanted, refs));
      const target = commit ?? targetOf(ref, refs, url);
      const format = [...refs.values()][0]?.length === 64 ? ["--object-format=sha256"] : [];
      const attempt = async (...fetch: string[]): Promise<string> => {
        await remove(join(stage, "tree"));
        await git("init", "--quiet", "--template=", ...format, "tree");
        return fetchInto(join(stage, "tree"), git, { url, path }, fetch, target, fetching.isAttended);
      };
      const orElse = (fetch: string[]) => (error: unknown) =>
        error instanceof GitRefusal ? attempt(...fetch) : Promise.reject(error);
      const one = ["--depth=1", "--", "origin", target];
      const history = COMMIT.test(target) ? ["+refs/heads/*:refs/heads/all/*", "+refs/tags/*:refs/tags/*"] : [target];
      // Some servers take no filter, and some give neither a single commit nor one by its id.
      const shallow = path ? attempt("--filter=blob:none", ...one).catch(orElse(one)) : attempt(...one);
      const got = await shallow.catch(orElse(["--", "origin", ...history]));
      const gitlinks = await git("-C", "tree", "ls-files", "-z", "--stage", "--", `:(literal)${path ?? "."}`);
      const submodules = gitlinks.split("\0").flatMap((line) => /^160000 .*?\t(.*)/s.exec(line)?.[1] ?? []);
      await remove(join(stage, "tree", ".git"));
      const [top, folder] = [realPath(join(stage, "tree")), realPath(join(stage, "tree", path ?? ""))];
      if (isInside(top, folder) && statOf(folder)?.isDirectory())
        return { url: withoutSecrets(url), ref, path, commit: got, folder, submodules };
      throw new KitbagError(`${describeAddress({ url, ref })} has no folder ${path}. Check the path.`);
    } catch (error) {
      if (!(error instanceof GitRefusal)) throw error;
      const fix = localAdvice(wanted.url) ?? "Check the address, and that git can reach it with your credentials.";
      throw new KitbagError(`${describeAddress(wanted)} was not fetched. ${fix}\n${error.message}`);
    }
  });
}

function localAdvice(url: string): string | undefined {
  if (!url.startsWith("file:///")) return undefined;
  const folder = fileURLToPath(url);
  if (!statOf(folder)) return "There is no such folder.";
  let top = folder;
  while (top !== dirname(top) && !statOf(join(top, ".git"))) top = dirname(top);
  const inRepository =
    statOf(join(top, ".git")) &&
    ` Or add its repository: ${kitbag(`add ${typedWord(top)} --path ${typedWord(toPosix(relative(top, folder)))}`)}`;
  return `The folder is no git repository. To serve it as it is, run: ${kitbag(`install HOST --source ${typedWord(folder)}`)}${inRepository || ""}`;
}

/** Asking first means that a wrong address or password fails once, and not in every way of fetching. */
async function refsOf(git: Git, { url, ref }: Address): Promise<Map<string, string>> {
  const listed = await git("ls-remote", "--", url, "HEAD", "refs/heads/*", "refs/tags/*", ...(ref ? [ref] : []));
  return new Map([...listed.matchAll(/^(\w+)\t(.+)$/gm)].map(([, id = "", name = ""]) => [name, id]));
}

function fullName(ref: string, refs: Map<string, string>): string | undefined {
  return ["", "refs/", "refs/tags/", "refs/heads/"].map((prefix) => prefix + ref).find((name) => refs.has(name));
}

function withRefAndPath({ refAndPath, mayBeHeading, ...address }: Wanted, refs: Map<string, string>): Address {
  // A word that is close to a branch's name is more likely a slip than a heading.
  const isRef = (word: string): boolean =>
    [...refs.keys()].some((name) => isSlipOf(word, name.replace(/^refs\/\w+\//, ""), 1));
  if (mayBeHeading && !isRef(address.ref ?? "")) address.ref = undefined;
  if (!refAndPath) return address;
  const parts = refAndPath.split("/");
  const end = Math.max(
    0,
    parts.findLastIndex((_, at) => fullName(parts.slice(0, at + 1).join("/"), refs)),
  );
  const path = [...parts.slice(end + 1), address.path ?? ""].join("/");
  return { url: address.url, ref: address.ref ?? parts.slice(0, end + 1).join("/"), path };
}

function targetOf(ref: string | undefined, refs: Map<string, string>, url: string): string {
  const target = fullName(ref ?? "HEAD", refs) ?? (ref && COMMIT.test(ref) ? ref : undefined);
  if (target) return target;
  const names = [...refs.keys()].map((name) => name.replace(/^refs\/\w+\//, ""));
  const fix = didYouMean(ref ?? "main", names, "Name one with #REF.");
  throw new KitbagError(`${withoutSecrets(url)} has no ${ref ? `branch or tag ${ref}` : "default branch"}. ${fix}`);
}

async function fetchInto(
  tree: string,
  outer: Git,
  { url, path }: Address,
  fetch: string[],
  target: string,
  showsProgress: boolean,
): Promise<string> {
  const settings = ["core.longpaths=true", "gc.auto=0", "maintenance.auto=false", `core.sparseCheckout=${!!path}`];
  const git: Git = (...args) =>
    outer("-C", tree, ...[...settings, "core.sparseCheckoutCone=false"].flatMap((pair) => ["-c", pair]), ...args);
  const info = join(tree, ".git", "info");
  mkdirSync(info, { recursive: true });
  writeFileSync(join(info, "attributes"), ATTRIBUTES);
  writeFileSync(join(info, "sparse-checkout"), `/${path?.replace(/[*?[ ]/g, "\\$&")}/\n`);
  await git("config", "remote.origin.url", url);
  await git(
    "fetch",
    "--quiet",
    ...(showsProgress ? ["--progress"] : []),
    "--no-tags",
    "--no-recurse-submodules",
    ...fetch,
  );
  const name = COMMIT.test(target) ? target : "FETCH_HEAD";
  const commit = await git("rev-parse", "--quiet", "--verify", `${name}^{commit}`).catch(() =>
    Promise.reject(new GitRefusal(`It has no commit ${target}.`)),
  );
  await git("checkout", "--quiet", "--no-recurse-submodules", "--detach", commit);
  return commit;
}
