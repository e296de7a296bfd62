/** A failure that a person can mend. Its message gives the place, the cause and the fix. */
export class KitbagError extends Error {}

/** The command line or the environment is wrong: exit code 2. */
export class UsageError extends KitbagError {}

export function messageOf(error: unknown): string {
  // Parts of the built program load on first use, and their names change with each build.
  if (
    codeOf(error) === "MODULE_NOT_FOUND" &&
    /^Cannot find module '\.\/.*\nRequire stack:\n.*[\\/]chunks[\\/]/.test((error as Error).message)
  )
    return "Kitbag was updated or moved while it was running. Restart this host.";
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
