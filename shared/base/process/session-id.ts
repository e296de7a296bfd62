let id: string | undefined;

/** One id for the life of the process. Node loads `crypto` on its first use. */
export function sessionId(): string {
  id ??= crypto.randomUUID();
  return id;
}
