export const MEMORY_TYPES = ["user", "feedback", "project", "reference"] as const;
export type MemoryType = (typeof MEMORY_TYPES)[number];

export const MEMORY_SCOPES = ["user", "project", "wyn360"] as const;
export type MemoryScope = (typeof MEMORY_SCOPES)[number];

export const INDEX_URI = "memory://index";

export function memoryUri({ scope, file }: { scope: string; file: string }): string {
  return file === "MEMORY.md" ? INDEX_URI : `memory://${scope}/${encodeURIComponent(file)}`;
}
