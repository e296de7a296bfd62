/** Sections and keys of a repository's config that start no program and name no file, in a command that only reads. */
const HARMLESS = [
  /^core\.(?:repositoryformatversion|filemode|bare|logallrefupdates|ignorecase|precomposeunicode|symlinks|autocrlf|eol|safecrlf)$/,
  /^core\.(?:sparsecheckout\w*|untrackedcache|longpaths|quotepath|abbrev|commentchar|whitespace|fscache|preloadindex)$/,
  /^(?:user|branch|remote|url|init|pull|push|fetch|rebase|rerere|color|advice|gc|pack|index|feature|maintenance|gui|http)\./,
  /^(?:extensions|gitflow|github|vscode|column|commit|tag|status|log|alias|credential|sendemail|receive|rewrite)\./,
  /^submodule\.(?:.*\.)?(?:url|active|branch|recurse)$/,
  /^diff\.(?:algorithm|renames|renamelimit|colormoved|mnemonicprefix|noprefix|context|tool)$/,
  /^merge\.(?:ff|conflictstyle|tool)$|^gpg\.format$/,
  /^lfs\.(?:repositoryformatversion|url|.*\.(?:access|locksverify))$/,
  // The door switches these off, and nothing that reads starts an editor, a pager or ssh when it has no terminal.
  /^core\.(?:fsmonitor|hookspath|editor|pager|sshcommand)$|^pager\./,
];
const LFS_FILTER = /^filter\.lfs\.\w+\n(?:true|git-lfs (?:filter-process|(?:clean|smudge) -- %f))$/;

/** `setting` is a key, a line break and its value. */
export function isHarmless(setting: string): boolean {
  return LFS_FILTER.test(setting) || HARMLESS.some((pattern) => pattern.test(setting.split("\n", 1)[0] ?? ""));
}
