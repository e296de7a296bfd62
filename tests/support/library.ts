import { markdown } from "./world.ts";

export const note = (type, text, more = {}) =>
  markdown({ name: text.slice(0, 20), description: text, type, ...more }, text);

/** A project and a person with one file of each kind. Each file holds a word in capitals that no other has. */
export const BRIEFED = {
  files: {
    "CLAUDE.md": "Follow PROJECT_TEXT.",
    ".cursor/rules/always.mdc": markdown({ alwaysApply: true }, "Follow CURSOR_RULE."),
    "src/web/CLAUDE.md": "Follow FOLDER_TEXT.",
    "src/web/app.js": "export {};",
  },
  project: {
    "rules/plain.md": "Follow PLAIN_RULE.",
    "rules/source.md": markdown({ paths: ["src/**"] }, "Follow PATH_RULE."),
    "skills/invoice/SKILL.md": markdown(
      { description: "Write an invoice for a customer, INVOICE_SKILL" },
      "Bill them.",
    ),
    "commands/ship.md": markdown({ description: "Ship the release, SHIP_COMMAND" }, "Ship it."),
    "agents/auditor.md": markdown({ name: "auditor", description: "Audits the books, AUDIT_AGENT" }, "You audit."),
    "output-styles/terse.md": markdown({ name: "terse", description: "Short" }, "Follow TERSE_STYLE."),
    "settings.json": { outputStyle: "terse" },
  },
  user: { "CLAUDE.md": "Follow PERSON_TEXT." },
  home: {
    ".kitbag/memory/feedback_summaries.md": note("feedback", "No closing summaries, STANDING_WISH."),
    ".kitbag/memory/reference_terms.md": note(
      "reference",
      "An invoice for a customer is due in 30 days, MATCHING_FACT.",
    ),
  },
};

export const RULES_AT_START = ["CURSOR_RULE", "PERSON_TEXT", "PLAIN_RULE", "PROJECT_TEXT"];
export const AT_START = [...RULES_AT_START, "STANDING_WISH", "TERSE_STYLE"].sort();
export const ENTRIES = ["AUDIT_AGENT", "INVOICE_SKILL", "SHIP_COMMAND"];
export const ON_TOUCH = ["FOLDER_TEXT", "PATH_RULE"];

/** The marked words in a text, sorted, and each as often as it stands there. */
export function marksIn(text, among = [...AT_START, ...ENTRIES, ...ON_TOUCH, "MATCHING_FACT"]) {
  return [
    ...((typeof text === "string" ? text : JSON.stringify(text)).match(new RegExp(among.join("|"), "g")) ?? []),
  ].sort();
}
