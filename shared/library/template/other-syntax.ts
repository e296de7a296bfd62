import type { Span } from "../../base/text/fences.ts";
import type { Syntax } from "../../hosts/dialects/dialect.ts";
import type { Placeholder, Reference } from "./placeholders.ts";

export function otherPlaceholders(body: string, { start, end }: Span, syntax: Syntax, names: string[]): Placeholder[] {
  const referenceOf = ({ all, position, name, variable }: Partial<Record<string, string>>): Reference | undefined => {
    if (all) return { type: "all" };
    if (position) return { type: "position", number: Number(position), isBraced: false };
    if (name) return { type: "named", name, takesAll: syntax.fillsOnlyName === true && names.length === 1 };
    return variable ? { type: "variable", name: variable } : undefined;
  };
  return [...body.slice(start, end).matchAll(syntax.placeholder)].flatMap(({ 0: written, index, groups = {} }) => {
    const reference = referenceOf(groups);
    return reference ? { start: start + index, end: start + index + written.length, reference, isEscaped: false } : [];
  });
}

export function otherMentions(body: string, { mention }: Syntax): Span[] {
  return [...(mention ? body.matchAll(mention) : [])].flatMap(({ indices }) => {
    const [start, end] = indices?.slice(1).find(Boolean) ?? [];
    return start !== undefined && end !== undefined ? { start, end } : [];
  });
}
