export type Environment = Record<string, string>;

/** What the places of files and programs depend on. */
export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  env: Environment;
}

const CREDENTIALS = /^(?:ANTHROPIC_API_KEY|ANTHROPIC_AUTH_TOKEN|KITBAG_TOKEN)$/i;

export function withoutCredentials(env: Partial<Environment>): Environment {
  const kept = Object.entries(env).filter(([name, value]) => value !== undefined && !CREDENTIALS.test(name));
  return Object.fromEntries(kept) as Environment;
}

/** Windows ignores the case of a variable's name, and a copy of its environment does not. */
function spellingIn(env: Partial<Environment>, name: string, platform: NodeJS.Platform): string {
  if (platform !== "win32" || name in env) return name;
  return Object.keys(env).find((known) => known.toUpperCase() === name.toUpperCase()) ?? name;
}

export function variableIn(env: Partial<Environment>, name: string, platform = process.platform): string | undefined {
  return env[spellingIn(env, name, platform)];
}

export function withVariables(env: Environment, added: Environment, platform = process.platform): Environment {
  const respelt = Object.entries(added).map(([name, value]) => [spellingIn(env, name, platform), value]);
  return { ...env, ...Object.fromEntries(respelt) };
}

export function pathFolders(env: Environment, platform = process.platform): string[] {
  const path = variableIn(env, "PATH", platform) ?? "";
  return (platform === "win32" ? path.replaceAll('"', "").split(";") : path.split(":")).filter(Boolean);
}

/** A desktop host starts Kitbag with a bare PATH, on which hooks and servers would find neither Node nor Homebrew. */
export function withUsualPath(
  env: Environment,
  nodeFolder: string | undefined,
  platform = process.platform,
): Environment {
  const given = pathFolders(env, platform);
  const folders = [
    ...(given.length > 0 || platform === "win32" ? given : ["/usr/local/bin", "/usr/bin", "/bin"]),
    ...(nodeFolder ? [nodeFolder] : []),
    ...(platform === "darwin" ? ["/opt/homebrew/bin", "/usr/local/bin"] : []),
  ];
  return withVariables(env, { PATH: [...new Set(folders)].join(platform === "win32" ? ";" : ":") }, platform);
}
