/** Up to five names that a person may have meant, closest first. */
export function nearNames(wanted: string, names: Iterable<string>): string[] {
  const target = wanted.slice(0, 80).toLowerCase();
  const tolerance = Math.max(2, Math.floor(target.length / 3));
  const scored: [name: string, distance: number][] = [];
  for (const name of names) {
    const lower = name.toLowerCase();
    const forms = [lower, lower.slice(lower.lastIndexOf(":") + 1)];
    const close = forms.filter((form) => Math.abs(form.length - target.length) <= tolerance);
    const distance = Math.min(...close.map((form) => editDistance(form, target)));
    if (distance <= tolerance) scored.push([name, distance]);
    else if (target.length > 2 && lower.includes(target)) scored.push([name, tolerance + 1]);
  }
  return scored
    .sort((a, b) => a[1] - b[1])
    .slice(0, 5)
    .map(([name]) => name);
}

/** A sentence that suggests near names, or `otherwise` when there are none. */
export function didYouMean(wanted: string, names: Iterable<string>, otherwise: string): string {
  const near = nearNames(wanted, names);
  return near.length > 0 ? `Did you mean ${near.join(", ")}?` : otherwise;
}

/** Whether a word is another with at most this many letters wrong. Two swapped letters count as one. */
export function isSlipOf(typed: string, word: string, slips: number): boolean {
  const [a, b] = [typed.toLowerCase(), word.toLowerCase()];
  if (Math.abs(a.length - b.length) > slips) return false;
  const distance = editDistance(a, b);
  return distance <= slips || (distance === 2 && [...a].sort().join() === [...b].sort().join());
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j] ?? 0) + (a[i] === b[j] ? 0 : 1), (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
