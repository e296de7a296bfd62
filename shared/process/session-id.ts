let id: string | undefined;

/** One id for the life of the process. It is made on first use, as Node takes milliseconds to load `crypto`. */
export function sessionId(): string {
  id ??= crypto.randomUUID();
  return id;
}
