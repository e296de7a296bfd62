import * as z from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { readText } from "../../shared/base/files/read.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { clip } from "../../shared/base/text/lines.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Diagnostic } from "../../shared/library/diagnostic.ts";
import { type Entry, isInvocable, KINDS, shadowOf, sourceName } from "../../shared/library/entry.ts";
import { trustFix } from "../../shared/library/entry-policy.ts";
import { searchLibrary } from "../../shared/library/search.ts";
import type { EntryRow, Problem } from "../../shared/mcp/page-views.ts";
import { render } from "../../shared/memory/render.ts";
import { checkEntry } from "../../shared/setup/check/check.ts";
import { checkDraft, isEditable } from "../../shared/setup/drafts.ts";
import { pageTool } from "./page-tool.ts";
import { shownPath } from "./shown-path.ts";

const MOST_PROBLEMS = 50;
const Invocation = z.object({ name: z.string(), args: z.string() });

export const DraftInput = z.object({
  kind: z.string().pipe(z.enum(KINDS)),
  name: z.string(),
  content: z.string(),
  scope: z.enum(["user", "project"]),
});

const check = pageTool({
  name: "page_check_entry",
  description: "Check an entry that is being written.",
  readOnly: true,
  needs: "libraryWrites",
  input: DraftInput,
  run: (draft, { catalog }) => ({
    problems: problemsOf(
      catalog,
      checkDraft(catalog, draft).problems.filter(({ isAdvice }) => !isAdvice),
    ),
  }),
});

const library = pageTool({
  name: "page_library",
  description: "List entries.",
  readOnly: true,
  input: z.object({
    query: z.string(),
    limit: z.int().min(1),
    kind: z.string().optional(),
    source: z.string().optional(),
  }),
  run({ query, limit, kind, source }, { catalog }) {
    const { diagnostics } = catalog;
    // The person's own come first, and the built-in ones last.
    const entries = [...catalog.entries, ...catalog.disabled].sort(
      (a, b) => Number(a.source.scope === "builtin") - Number(b.source.scope === "builtin"),
    );
    const phrase = query.trim().toLowerCase();
    // The person also sees what the model is not offered.
    const plain = entries.filter(({ name, description }) => `${name} ${description}`.toLowerCase().includes(phrase));
    const found = (phrase ? [...new Set([...searchLibrary(catalog, query), ...plain])] : plain).filter(
      (entry) => (!kind || entry.kind === kind) && (!source || sourceOf(entry) === source),
    );
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    return {
      rows: found.slice(0, limit).map((one) => rowOf(catalog, one)),
      total: found.length,
      sources: [...new Set(entries.map(sourceOf))],
      own: entries.filter((entry) => entry.source.scope !== "builtin").length,
      problems: problemsOf(catalog, errors),
    };
  },
});

const entry = pageTool({
  name: "page_entry",
  description: "Read an entry.",
  readOnly: true,
  input: z.object({ kind: z.string(), name: z.string() }),
  run({ kind, name }, { catalog }) {
    const { settings } = catalog;
    const found = [...catalog.entries, ...catalog.disabled].find(
      (candidate) => candidate.kind === kind && candidate.name === name,
    );
    if (!found) throw new KitbagError(`The ${kind} ${name} is gone. Its file was removed, renamed or broken.`);
    const shadow = shadowOf(found);
    const own = catalog.diagnostics.filter(({ path }) => path === found.path);
    // The page has notices of its own for what shadows an entry, and for trust.
    const checked = [...checkEntry(catalog, found)].filter(
      ({ code, isAdvice }) => code !== "shadowed" && code !== "untrusted" && !isAdvice,
    );
    return {
      ...rowOf(catalog, found),
      editable: isEditable(found)
        ? {
            scope: found.source.scope === "project" ? ("project" as const) : ("user" as const),
            content: readText(found.path, LIMITS.file),
          }
        : undefined,
      description: found.description,
      path: shownPath(found.path, settings),
      shadowedBy: shadow && shownPath(shadow, settings),
      trustFix: found.source.trusted ? undefined : trustFix(settings, found.source),
      frontmatter: found.document.frontmatter,
      body: found.body,
      usage:
        isInvocable(found) && !catalog.disabled.includes(found)
          ? { hint: found.hint ?? "", isForPerson: found.userInvocable }
          : undefined,
      problems: problemsOf(catalog, found.source.scope === "builtin" ? [] : [...own, ...checked]),
    };
  },
});

const preview = pageTool({
  name: "page_preview",
  description: "Expand a command, without running its shell lines.",
  readOnly: true,
  input: Invocation,
  async run({ name, args }, { kit, catalog }) {
    const found = catalog.invocables.get(name, "Choose another.");
    return { text: await render(kit, catalog, found, args, { isPreview: true }) };
  },
});

export const promptTool = pageTool({
  name: "page_prompt",
  description: "Expand a command, to send it to the conversation.",
  input: Invocation,
  run: async ({ name, args }, call) => ({ text: await call.prompt(name, args) }),
});

export const LIBRARY_TOOLS = [library, entry, preview, check];

function sourceOf({ source }: Entry): string {
  return sourceName(source);
}

function rowOf({ disabled }: Catalog, entry: Entry): EntryRow {
  const { kind, name, description } = entry;
  return {
    kind,
    name,
    description: clip(description, 200),
    source: sourceOf(entry),
    isShadowed: shadowOf(entry) !== undefined,
    isOff: disabled.includes(entry),
  };
}

export function problemsOf({ settings }: Catalog, diagnostics: Diagnostic[]): Problem[] {
  return diagnostics.slice(0, MOST_PROBLEMS).map(({ severity, path, line, cause, fix }) => ({
    severity,
    place: `${shownPath(path, settings)}:${line}`,
    cause,
    fix,
  }));
}
