import fc from "fast-check";
import { expect, test } from "vitest";
import { counterOf, distinctTerms, forEachTerm } from "../../shared/base/search/terms.ts";

const ROOTS = "happ fil possi a rel hop sk agre form sensi conflat analo went built HTTP parse Config x9 café 漢字 ™ ß";
const ENDINGS =
  "y ies s ed ing bility bly ble ational ization ivity ency ancy ism ness ful ously ement e gy ical izer ator";
const part = (words) => fc.constantFrom(...words.split(" "), "");
const word = fc.tuple(part(ROOTS), part(ROOTS), part(ENDINGS), part(ENDINGS)).map((parts) => parts.join(""));
const simple = fc.tuple(part(ROOTS), part(ENDINGS)).map((parts) => parts.join(""));

test("passing over unlikely words loses no match", () => {
  const check = (words, gap, pick) => {
    const text = words.join(gap);
    const wanted = distinctTerms([words[pick % words.length], "go"]);
    const all = new Map();
    forEachTerm(text, (term) => wanted.has(term) && all.set(term, (all.get(term) ?? 0) + 1));
    expect(counterOf(wanted)(text)).toEqual(all);
  };
  const words = fc.array(fc.oneof(word, simple), { minLength: 1, maxLength: 4 });
  fc.assert(fc.property(words, fc.constantFrom(" ", "_", " — "), fc.nat(), check), { seed: 20261223, numRuns: 2000 });
});
