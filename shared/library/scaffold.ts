import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, KitbagError, UsageError } from "../base/errors.ts";
import { toFileError } from "../base/files/read.ts";
import { writeDocument } from "../base/frontmatter/write.ts";
import { SKILL_NAME, SKILL_NAME_LENGTH } from "./skill-uris.ts";

export const SCAFFOLD_KINDS = ["command", "skill", "agent", "hook"] as const;
export type ScaffoldKind = (typeof SCAFFOLD_KINDS)[number];

const HOOK_MODULE = `// This runs before each shell command, in Kitbag's agents and in every host that has the bridge.
export default {
  name: "NAME",
  point: "pre_tool",
  matches: ({ toolName }) => toolName === "Bash",
  run({ toolArgs }) {
    if (/\\bgit push\\b.*--force/.test(toolArgs.command)) return { blockAction: true, blockReason: "Do not force-push." };
  },
};
`;

function starter(kind: ScaffoldKind, name: string): [path: string, text: string] {
  const description = "Say what this does, and when to use it";
  switch (kind) {
    case "command":
      return [
        `${join("commands", ...name.split(/[:/]/))}.md`,
        writeDocument({ description, "argument-hint": "[details]" }, "Write the instructions here.\n\n$ARGUMENTS"),
      ];
    case "skill":
      return [
        join("skills", name, "SKILL.md"),
        writeDocument(
          { name, description },
          "Write the steps here. Put long reference material in files beside this one, and link to them.",
        ),
      ];
    case "hook":
      return [join("hooks", `${name}.mjs`), HOOK_MODULE.replace("NAME", name)];
    case "agent":
      return [
        join("agents", `${name}.md`),
        writeDocument(
          { name, description, tools: "Read, Glob, Grep" },
          "Say here who the agent is, how it works, and what its answer holds.",
        ),
      ];
  }
}

export function refuseBadName(name: string, mayHaveFolders: boolean): void {
  const parts = mayHaveFolders ? name.split(/[:/]/) : [name];
  if (!parts.every((part) => SKILL_NAME.test(part) && part !== "readme") || name.length > SKILL_NAME_LENGTH)
    throw new UsageError(
      `"${name}" will not do as a name. Use up to ${SKILL_NAME_LENGTH} lower-case letters, digits and single hyphens, as in fix-bug.`,
    );
  const device = parts.find((part) => /^(?:con|prn|aux|nul|(?:com|lpt)\d)$/.test(part));
  if (device && process.platform === "win32")
    throw new UsageError(`Windows keeps the name "${device}" for a device. Choose another.`);
}

/** Writes a starting file under a folder laid out like `.claude`, or for a hook like `.kitbag`, and returns its path. It never overwrites. */
export function scaffold(folder: string, kind: ScaffoldKind, name: string, check: (path: string) => unknown): string {
  refuseBadName(name, kind === "command");
  const [relative, text] = starter(kind, name);
  const path = join(folder, relative);
  check(path);
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: "wx" });
    return path;
  } catch (error) {
    throw codeOf(error) === "EEXIST"
      ? new KitbagError(`${path}: The file already exists. Edit it, or choose another name.`)
      : toFileError(path, error);
  }
}
