import { join } from "node:path";
import { wordIn } from "../../base/frontmatter/fields.ts";
import type { Dialect } from "./dialect.ts";
import { commonFields, fromMarkdown, MARKDOWN, PLAIN, ruleFor } from "./translating.ts";

export const windsurf: Dialect = {
  name: "windsurf",
  folder: ".windsurf",
  userFolders: ({ home }) => [
    {
      folder: join(home, ".codeium", "windsurf"),
      places: { command: [["global_workflows", MARKDOWN]], skill: ["skills"] },
    },
  ],
  places: { command: [["workflows", MARKDOWN]], rule: [["rules", MARKDOWN]], skill: ["skills"] },
  projectRules: [".windsurfrules"],
  userRules: [join("memories", "global_rules.md")],
  translate: ({ kind, text = "" }) =>
    fromMarkdown(text, (written) => {
      if (kind !== "rule") return { fields: commonFields(written), extras: { syntax: PLAIN } };
      const trigger = wordIn(written("trigger")) ?? "glob";
      return ruleFor(written, trigger === "always_on", trigger === "glob" ? written("globs") : undefined);
    }),
};

/** Windsurf's new name. It prefers this folder, and still reads the old one. */
export const devin: Dialect = { ...windsurf, name: "devin", folder: ".devin", userFolders: () => [], projectRules: [] };
