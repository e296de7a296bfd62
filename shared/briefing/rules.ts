import { displayPath, realPath } from "../base/files/paths.ts";
import { textIn } from "../base/frontmatter/fields.ts";
import { oneLine, paragraphs } from "../base/text/lines.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Guidance } from "../library/entry.ts";
import { trustFix } from "../library/entry-policy.ts";
import { partsOf } from "../library/template/imports.ts";
import type { Draft } from "./draft.ts";
import { loadedAtStart, textKey } from "./own-instructions.ts";

const MOST_LISTED = 40;

/** CLAUDE.md and the rules that always hold, and a list of those that are read on request. */
export function addStandingRules(draft: Draft, catalog: Catalog): void {
  const { entries } = catalog.rules;
  const own = loadedAtStart(catalog, draft.audience.reach?.loads);
  addRules(
    draft,
    catalog,
    entries.filter(({ paths, onRequest }) => paths.length === 0 && !onRequest),
    own,
  );

  const lines = entries
    .filter((rule) => rule.onRequest && !rule.isCopy && rule.source.scope === "project" && !own.has(rule.real))
    .filter((rule) => mayBeSent(draft, catalog, rule))
    .slice(0, MOST_LISTED)
    .map((rule) => `- ${labelOf(catalog, rule)} ${oneLine(textIn(rule.document.fields.description) ?? "", 200)}`);
  const text = `Read one of these further instructions if it bears on the task:\n${lines.join("\n")}`;
  if (lines.length > 0 && !draft.isTold(textKey(text)))
    draft.add({ label: "the list of rules on request", keys: [textKey(text)], text });
}

export function addStyle(draft: Draft, catalog: Catalog): void {
  const style = catalog.styles.find(catalog.config.style ?? "");
  if (!style) return;
  const isOwn =
    draft.audience.reach?.loads?.hasOutputStyles && !style.source.isNamed && /[\\/]output-styles[\\/]/.test(style.path);
  addRules(draft, catalog, [style], new Set(isOwn ? [style.real] : []));
}

/** `rules` come highest first. They are written lowest first, so that the project has the last word. */
export function addRules(draft: Draft, catalog: Catalog, rules: Guidance[], loadedByHost: Set<string>): void {
  const texts: string[] = [];
  const paths = new Set<string>();
  for (const rule of rules) {
    const label = labelOf(catalog, rule);
    // Repositories keep the same text for several tools, by a copy, a link or a file that only imports another.
    const parts = partsOf(catalog, rule).filter(
      ({ content }, at, all) => all.length === 1 || at > 0 || !/^(?:\s*@\S+)*\s*$/.test(content),
    );
    const unknown = parts.filter(
      ({ path, content }) => !loadedByHost.has(realPath(path)) && !loadedByHost.has(textKey(content)),
    );
    const fresh = unknown.filter(
      ({ path, content }) => content.trim() && !paths.has(realPath(path)) && !draft.isTold(textKey(content)),
    );
    if (unknown.length === 0) draft.leaveOut(label, "The host loads this text by itself.");
    else if (fresh.length === 0) draft.leaveOut(label, "It is empty, or the model has this text already.");
    if (fresh.length === 0 || !mayBeSent(draft, catalog, rule)) continue;
    const text = `<instructions from=${JSON.stringify(label)}>\n${paragraphs(...fresh.map((part) => part.text))}\n</instructions>`;
    const isServed = catalog.entries.includes(rule);
    const pointer = isServed
      ? `${label}: call use_skill with the name ${JSON.stringify(`${rule.kind}://${rule.name}`)}`
      : label;
    if (draft.take({ label, keys: fresh.map(({ content }) => textKey(content)), text, pointer })) texts.unshift(text);
    for (const { path } of fresh) paths.add(realPath(path));
  }
  draft.addSection(paragraphs(...texts));
}

/** Kitbag's own loop is started in a project on purpose, and takes its text as Claude Code would. */
function mayBeSent(draft: Draft, catalog: Catalog, rule: Guidance): boolean {
  if (!draft.audience.reach) return true;
  const { settings } = catalog;
  const fix = rule.source.trusted ? undefined : trustFix(settings, rule.source);
  if (!settings.briefsRules) draft.leaveOut(labelOf(catalog, rule), "Kitbag has --no-rules.");
  else if (fix) draft.leaveOut(labelOf(catalog, rule), `It is not trusted. To send it, run: ${fix}`, fix);
  return settings.briefsRules && !fix;
}

function labelOf({ settings }: Catalog, { path }: Guidance): string {
  return displayPath(path, settings.project);
}
