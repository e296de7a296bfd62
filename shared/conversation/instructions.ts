import picomatch from "picomatch";
import { displayPath, toPosix } from "../files/paths.ts";
import { absolutePath } from "../files/spelling.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Guidance } from "../library/entry.ts";
import type { Policy } from "../permissions/policy.ts";
import { withImports } from "../template/imports.ts";
import { paragraphs } from "../text/lines.ts";
import type { Turn } from "./turn.ts";

/** CLAUDE.md and the rules that always hold, lowest first so that the project has the last word. */
export function standingInstructions(catalog: Catalog): string {
  const rules = catalog.rules.entries.filter(({ paths }) => paths.length === 0);
  return paragraphs(...rules.toReversed().map((rule) => wrap(catalog, rule)));
}

export function environmentNote({ cwd }: Policy): string {
  return `Working folder: ${cwd}\nPlatform: ${process.platform}\nDate: ${new Date().toISOString().slice(0, 10)}`;
}

/** The rules with `paths` that match a file, each only the first time. */
export function rulesForFile({ catalog, policy, history }: Turn, file: string | undefined): string[] {
  if (file === undefined) return [];
  const path = absolutePath(policy.cwd, file);
  const forms = [policy.cwd, ...policy.workspace].map((base) => toPosix(displayPath(path, base)));
  const matches = (glob: string): boolean =>
    forms.some(
      (form) =>
        picomatch.isMatch(form, [glob, `${glob.replace(/\/$/, "")}/**`], { dot: true }) ||
        (!glob.includes("/") && picomatch.isMatch(form, `**/${glob}`, { dot: true })),
    );
  const due = catalog.rules.entries.filter((rule) => !history.seen.has(rule.path) && rule.paths.some(matches));
  for (const rule of due) history.seen.add(rule.path);
  return due.map((rule) => wrap(catalog, rule));
}

function wrap(catalog: Catalog, rule: Guidance): string {
  const from = JSON.stringify(displayPath(rule.path, catalog.settings.project));
  return `<instructions from=${from}>\n${withImports(catalog, rule)}\n</instructions>`;
}
