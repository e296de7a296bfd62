import { findFences } from "../base/text/fences.ts";

/** A shorter repeat counts only if it starts a word, since a few characters often match by chance. */
const SURE_OVERLAP = 20;
const FENCE_LINE = /^\s{0,8}(?:`{3,}|~{3,})([^\n`]*)(?:\n|$)/;

/**
 * What a continuation adds to the text before it, without what it repeats and without reopening a code fence.
 * For a piece that is still arriving, undefined means that it is too early to tell.
 */
export function newText(before: string, piece: string, isWhole: boolean): string | undefined {
  const inCode = openFence(before) !== undefined;
  const [fenceLine, info] = (inCode && FENCE_LINE.exec(piece)) || [];
  const isBareFence = fenceLine !== undefined && info?.trim() === "";
  if (!isWhole && (isBareFence || piece.length < 2 * SURE_OVERLAP || fenceLine === piece)) return undefined;
  // A bare fence line either closes the block or opens it again. Only one reading leaves every block closed.
  const closing = before.endsWith("\n") || piece.startsWith("\n") ? piece : `\n${piece}`;
  if (isBareFence && !openFence(before + closing)) return closing;

  const rest = piece.slice(fenceLine?.length ?? 0);
  const forms = [rest, rest.replace(/^\s*(?:\.{3}|…)?\s*/, "")];
  if (!isWhole && forms.some((form) => before.includes(form))) return undefined;
  for (const form of forms) {
    const repeated = overlap(before, form);
    if (repeated > 0) return form.slice(repeated);
  }
  return !inCode && /[.!?]$/.test(before) && /^\p{Lu}/u.test(rest) ? ` ${rest}` : rest;
}

/** The marker of the code fence that the text ends inside, if it does. */
export function openFence(text: string): string | undefined {
  const last = findFences(text).at(-1);
  return last && !last.closed ? last.marker : undefined;
}

/** The length of the longest ending of `before` with which `piece` starts, by Knuth, Morris and Pratt. */
function overlap(before: string, piece: string): number {
  const text = `${piece.slice(0, before.length)}\0${before.slice(-piece.length)}`;
  const borders = new Uint32Array(text.length);
  for (let index = 1, length = 0; index < text.length; index++) {
    while (length > 0 && text[index] !== text[length]) length = borders[length - 1] ?? 0;
    if (text[index] === text[length]) length++;
    borders[index] = length;
  }
  const length = borders.at(-1) ?? 0;
  const startsWord = !/[\p{L}\p{N}]/u.test(before.charAt(before.length - length - 1)) || /^\s/.test(piece);
  return length >= SURE_OVERLAP || (startsWord && /\p{L}{3}/u.test(piece.slice(0, length))) ? length : 0;
}
