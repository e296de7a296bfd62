export function singleQuote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

/** A word as a person would type it at a POSIX shell. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : singleQuote(word);
}

/** A word for a command that a person is told to type. cmd.exe keeps single quotes, and Git Bash drops bare backslashes. */
export function typedWord(word: string, platform = process.platform): string {
  if (platform !== "win32") return shellWord(word);
  return /^[\w:./-]+$/.test(word) ? word : `"${word.replace(/\\$/, "\\\\")}"`;
}
