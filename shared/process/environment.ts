export type Environment = Record<string, string>;

const CREDENTIALS = /^(?:ANTHROPIC_API_KEY|ANTHROPIC_AUTH_TOKEN|KITBAG_TOKEN)$/i;

export function withoutCredentials(env: Partial<Environment>): Environment {
  const kept = Object.entries(env).filter(([name, value]) => value !== undefined && !CREDENTIALS.test(name));
  return Object.fromEntries(kept) as Environment;
}
