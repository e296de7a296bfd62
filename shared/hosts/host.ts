import { join } from "node:path";
import type { PromptArgument } from "@modelcontextprotocol/server";
import type { JsonObject } from "../base/json.ts";
import { type Machine, variableIn } from "../base/process/environment.ts";
import type { Bridge } from "./bridge.ts";
import type { Reach } from "./reach.ts";

/** All that Kitbag knows about one program that starts it. */
export interface Host {
  /** As in `--host NAME`. */
  name: string;
  title: string;
  /** Its command, if it has one. That, or the folder of `userFile`, shows that it is on a machine. */
  program?: string;
  userFile(machine: Machine): string;
  /** The file in which an earlier Kitbag put the entry, where that may not be the one that the host reads. */
  formerFile?(machine: Machine): string;
  /** Relative to the project. */
  projectFile?: string;
  /** Why it would pass over this project's file, given what `userFile` says, with the fix. */
  ignoresProject?(userConfig: JsonObject, projectLevels: string[]): string | undefined;
  /** The key in those files that holds the servers. */
  key: string;
  /** For a host whose entries are not `{command, args, env}`: the way to that form, and back. */
  entryForm?: { read(stored: JsonObject): JsonObject; write(entry: JsonObject): JsonObject };
  /** The variable that moves its files. It does not hand that on, so the entry does. */
  homeVariable?: string;
  /** Fields that it wants in an entry, beside the command and its arguments. */
  fields?: JsonObject;
  /** More of those, for an entry that serves every project, with what `install` says of them. */
  forAllProjects?: { fields: JsonObject; advice: string };
  /** Whether it hands this variable on to a server, beside those that every host does. */
  passes?(variable: string, entry: JsonObject): boolean;
  /** How to give agents a key without writing it into a project. */
  keyAdvice: string;
  /** Where it starts the server of a user's entry. `anywhere` is for a host that has no project open. */
  startsIn: "project" | "home" | "anywhere";
  /** Whether it names the open project in its roots. */
  offersRoots?: boolean;
  /** The project, if its variables name one. */
  projectIn?(machine: Machine): string | undefined;
  /** Whether it asks for a prompt's arguments in a form, with a field for each. */
  showsForm?: boolean;
  /** The arguments to declare for a prompt, so that all of the typed line arrives. */
  promptArguments?(args: PromptArgument): PromptArgument[];
  reach: Reach;
  /** Whether its menu has every command and skill that it loads by itself, so that a prompt for one would be a twin. */
  hasOwnMenu?: boolean;
  /** Absent for a host that has no hooks. */
  bridge?: Bridge;
}

export const KEY_FROM_SHELL = "export ANTHROPIC_API_KEY in the shell that starts it";

export function keyInEntry(value: string): string {
  return `add "env": { "ANTHROPIC_API_KEY": "${value}" } to the kitbag entry`;
}

export function dotConfig({ home, env }: Machine): string {
  return env.XDG_CONFIG_HOME || join(home, ".config");
}

/** Where desktop programs keep their settings. */
export function appData(machine: Machine): string {
  const { platform, home, env } = machine;
  if (platform === "darwin") return join(home, "Library", "Application Support");
  return platform === "win32"
    ? variableIn(env, "APPDATA", platform) || join(home, "AppData", "Roaming")
    : dotConfig(machine);
}
