import { join } from "node:path";
import { flagIn } from "../../base/frontmatter/fields.ts";
import type { Dialect } from "./dialect.ts";
import { commonFields, fromMarkdown, MARKDOWN, PLAIN, READ_ONLY, ruleFor } from "./translating.ts";

export const cursor: Dialect = {
  name: "cursor",
  folder: ".cursor",
  userFolders: ({ home }) => [{ folder: join(home, ".cursor") }],
  places: {
    command: [["commands", MARKDOWN]],
    agent: [["agents", MARKDOWN]],
    rule: [["rules", /\.mdc$/i]],
    skill: ["skills"],
  },
  projectRules: [".cursorrules"],
  telling: { rule: /\.mdc$/i },
  translate: ({ kind, text = "" }) =>
    fromMarkdown(text, (written) => {
      if (kind === "rule") return ruleFor(written, flagIn(written("alwaysApply")) === true, written("globs"));
      if (kind === "command") return { fields: commonFields(written), extras: { syntax: PLAIN } };
      // A value that is not plainly false may have been meant as true.
      const onlyReads = written("readonly") !== undefined && flagIn(written("readonly")) !== false;
      const own = {
        name: written("name"),
        background: written("is_background"),
        tools: onlyReads ? READ_ONLY : undefined,
      };
      return { fields: { ...commonFields(written), ...own } };
    }),
};
