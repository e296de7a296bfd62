/** Tag characters and rows of variation selectors can spell out whole sentences, which a model reads and no editor shows. */
const SMUGGLED = /(\u{1f3f4}[\u{e0061}-\u{e007a}]{5}\u{e007f})|[\u{e0000}-\u{e007f}]+|\p{Variation_Selector}{2,}/gu;

/** Overrides reorder what a reviewer sees. Joiners and single marks have honest uses, so only a row of them counts. */
export const DISGUISED =
  /[\u202a-\u202e\u2066-\u2069]|(?:[\u200b-\u200f\u2060-\u2064]|(?<!^)\ufeff){3,}|(?<=\w)[\u200b\u2060]+(?=\w)/;

/** The flags of England, Scotland and Wales are made of tag characters too, and stay. */
export function withoutHidden(text: string): string {
  return text.replace(SMUGGLED, "$1");
}
