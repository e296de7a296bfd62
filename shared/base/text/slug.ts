/** The runs of ASCII letters and digits in a name, in lower case and without accents. */
export function slugWords(name: string): string[] {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "");
  return plain.toLowerCase().match(/[a-z0-9]+/g) ?? [];
}
