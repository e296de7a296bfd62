import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

export function repository(world, name, files) {
  const folder = join(world.root, "remotes", name);
  mkdirSync(folder, { recursive: true });
  const git = (...args) => world.git("-C", folder, ...args);
  const commit = (more) => {
    world.write(more, folder);
    git("add", "-A");
    git("commit", "-m", "State");
    return git("rev-parse", "HEAD");
  };
  git("init");
  return { folder, git, commit, url: pathToFileURL(folder).href, first: commit(files) };
}

/** The person's own git config leads GitHub's addresses to the folder of repositories. */
export const asGitHub = (world, more = "") =>
  world.write(
    { ".gitconfig": `[url "file://${world.root}/remotes/"]\ninsteadOf = https://github.com/\n${more}` },
    world.home,
  );
