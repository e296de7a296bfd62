import type { Document, Refusal } from "../../base/frontmatter/document.ts";
import type { JsonObject } from "../../base/json.ts";
import type { Machine } from "../../base/process/environment.ts";
import type { Span } from "../../base/text/fences.ts";

export type FileKind = "command" | "agent" | "rule";

/** How a body marks arguments, shell and files, where that is not Claude Code's way. */
export interface Syntax {
  /** A match stands for what its group says: `all`, a `position`, a `name` to be typed as `name=value`, or a `variable`. */
  placeholder: RegExp;
  /** Whether a body's one name takes all that was typed. */
  fillsOnlyName?: boolean;
  /** Each inline shell command, with the span of its script. A failing one adds its error to the prompt. */
  shell?(body: string): (Span & { script: Span })[];
  /** The path of a file to attach is the first group that matched. */
  mention?: RegExp;
  /** Whether such a path starts from the file's own folder. */
  mentionsNeighbours?: boolean;
  /** Whether a folder stands for the text of all its files. */
  opensFolders?: boolean;
}

/** What other tools can say of an entry, and Claude Code's fields cannot. */
export interface Extras {
  syntax?: Syntax;
  /** Rules that are all which the tools that they name may do. Other tools are not affected. */
  limits?: string[];
  /** Rules for calls that always need the person. */
  askTools?: string[];
  /** The agent that a command is for. Whether it is forked depends on that agent. */
  forAgent?: string;
  /** Whether the command has said that it is not to be forked. */
  staysInline?: boolean;
  /** An agent that the person talks to, rather than one that tasks are handed to. */
  isPrimary?: boolean;
  /** A rule that is never put before the model unasked. */
  onRequest?: boolean;
}

/** A file in Claude Code's fields. Its tool list only limits. */
export interface Translation {
  document: Document;
  fields: JsonObject;
  extras?: Extras;
}

/** A file that is to be translated. `definition` is what the tool's config says of it, or in its place. */
export interface Original {
  kind: FileKind;
  text: string | undefined;
  definition?: JsonObject;
}

/** An entry that a tool's config defines, or adds to. */
export interface Configured {
  kind: FileKind;
  name: string;
  definition: JsonObject;
  /** Relative to the config. Absent when the definition is all there is. */
  file?: string;
}

export interface Places {
  /** Each is a folder, with the ending of the files in it. */
  command?: [folder: string, ending: RegExp][];
  agent?: [folder: string, ending: RegExp][];
  rule?: [folder: string, ending: RegExp][];
  skill: string[];
}

/** All that Kitbag knows about the files of one other tool. */
export interface Dialect {
  /** It stands before the name of an entry that another has taken the name of. */
  name: string;
  /** Its folder in a project. */
  folder: string;
  /** Its folders for all of a person's projects, each with places of its own if they differ. */
  userFolders(machine: Machine): { folder: string; places?: Places }[];
  places: Places;
  /** Files that are always in force: beside its folder in a project, and in the user's folder. */
  projectRules?: string[];
  userRules?: string[];
  /** The endings that are its alone, and so tell the dialect in a bare collection. */
  telling?: Partial<Record<FileKind, RegExp>>;
  /** Whether a command's subfolders are no part of its name. */
  hasFlatNames?: boolean;
  /** Its config files, in its folder and perhaps beside it, and the entries in one. */
  config?: {
    files: string[];
    besideFolder?: boolean;
    entriesIn(config: JsonObject): Configured[];
    /** What it says of every agent. Each agent's definition gets a list of these as `inherited`. */
    forAllAgents?(config: JsonObject): JsonObject | undefined;
  };
  /** The files in its folder in which a person switches a skill or an agent off, by its name or its path. */
  switches?: { files: string[]; offIn(config: JsonObject): { kind: string; name?: string; path?: string }[] };
  /** Undefined for a file that its own tool does not load either. */
  translate(original: Original): Translation | Refusal | undefined;
}
