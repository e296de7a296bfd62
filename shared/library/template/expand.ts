import { dirname } from "node:path";
import { KitbagError } from "../../base/errors.ts";
import { displayPath, expandHome, realPath, toPosix } from "../../base/files/paths.ts";
import { formatSize, LIMITS } from "../../base/limits.ts";
import { paragraphs, trimLines } from "../../base/text/lines.ts";
import type { Policy } from "../../permissions/policy.ts";
import type { Catalog } from "../catalog.ts";
import type { Invocable } from "../entry.ts";
import { basePolicy, trustFix, variablesOf, withEntry } from "../entry-policy.ts";
import { makeDataFolder } from "../plugin-values.ts";
import { supportingFiles } from "../skill-files.ts";
import { skillUri } from "../skill-uris.ts";
import { type Arguments, parseArguments } from "./arguments.ts";
import { attach, mentionKey, resolveMention, withFilesIn } from "./attachments.ts";
import { isShell, templateOf } from "./template.ts";
import { type Filled, fill, type Inputs, isArgument, leftOver, textOf } from "./values.ts";

const MOST_FILES_NAMED = 30;

export interface ExpandOptions {
  signal?: AbortSignal;
  /** The rights of the agent that asks. A person's prompt has those of the settings. */
  policy?: Policy;
  isPreview?: boolean;
}

/** The text that a command or skill stands for, given what the person typed after its name. */
export async function expand(
  catalog: Catalog,
  entry: Invocable,
  typed: string | Arguments,
  options: ExpandOptions = {},
): Promise<string> {
  const { parts, mentions, positions, slots } = templateOf(entry);
  const args = typeof typed === "string" ? parseArguments(typed) : typed;
  const inputs: Inputs = { args, variables: variablesOf(catalog, entry, options.policy), positions };
  if (parts.some(isShell) || entry.body.includes("CLAUDE_PLUGIN_DATA")) makeDataFolder(entry.source.plugin);
  const file = displayPath(entry.path, catalog.settings.project);
  const guard = sizeGuard(file);
  const policy = (): Policy => entryPolicy(catalog, entry, options.policy);

  const shell = parts.filter(isShell);
  const shellNote = shell.length > 0 ? whyShellIsOff(catalog, entry, options) : undefined;
  const jobs = (shellNote ? [] : shell).map(({ script, line }) => ({
    place: `${file}:${line}`,
    script: guard(fill(script, inputs)),
    hasOwnRules: !entry.limitsOnly,
    mayFail: entry.syntax !== undefined,
  }));
  const outputs =
    jobs.length > 0 ? await (await import("./inline-shell.ts")).runInlineShell(jobs, policy(), options.signal) : [];
  outputs.reverse();
  const filled = parts.flatMap((part) =>
    guard(isShell(part) ? [shellNote ? part.written : (outputs.pop() ?? "")] : fill([part], inputs)),
  );
  const tookArguments = [...filled, ...jobs.flatMap(({ script }) => script)].some(isArgument);

  const untaken = !tookArguments
    ? args.raw
    : entry.syntax
      ? leftOver(
          slots.map(({ slot }) => slot),
          args,
        )
      : "";

  const attached = new Map<string, string>();
  for (const pieces of mentions) attachOnce(attached, fill(pieces, inputs), catalog, entry, policy, guard);
  return paragraphs(
    trimLines(textOf(filled)),
    untaken !== "" && `ARGUMENTS: ${untaken}`,
    shellNote,
    filesNote(catalog, entry),
    ...attached.values(),
  );
}

/** Inline shell has nobody to ask, so a mode that allows more or less than the rules say does not apply to it. */
export function entryPolicy(catalog: Catalog, entry: Invocable, asker?: Policy): Policy {
  const policy = withEntry(asker ?? basePolicy(catalog), catalog, entry);
  const mode = asker?.mode === "plan" ? "plan" : "default";
  const variables = Object.entries(variablesOf(catalog, entry, asker)).filter(([name]) => name.startsWith("CLAUDE_"));
  return { ...policy, mode, env: { ...policy.env, ...Object.fromEntries(variables) } };
}

function whyShellIsOff(
  { settings, config }: Catalog,
  { source }: Invocable,
  { isPreview }: ExpandOptions,
): string | undefined {
  if (isPreview) return "[This is a preview, so the shell lines above were not run.]";
  if (!settings.features.inlineShell)
    return "[Inline shell is off, so the shell lines above are as written and were not run.]";
  const offIn = config.restrictions.skillShellOffIn ?? config.brokenGuards[0];
  if (offIn) return `[The shell lines above were not run, because of the settings in ${offIn}.]`;
  if (source.trusted) return undefined;
  return `[The shell lines above were not run, because this ${source.download ? "library" : "project"} is not trusted. To allow them, run: ${trustFix(settings, source)}]`;
}

type Guard = (filled: Filled[]) => Filled[];

/** Counts what goes into a prompt, and refuses as soon as it is too much. */
function sizeGuard(file: string): Guard {
  let size = 0;
  return (filled) => {
    for (const piece of filled) size += Buffer.byteLength(typeof piece === "string" ? piece : piece.text);
    if (size <= LIMITS.prompt) return filled;
    const limit = formatSize(LIMITS.prompt);
    throw new KitbagError(
      `${file}: The prompt is over the limit of ${limit}. Attach fewer files, or shorten the arguments.`,
    );
  };
}

function attachOnce(
  attached: Map<string, string>,
  filled: Filled[],
  catalog: Catalog,
  entry: Invocable,
  policy: () => Policy,
  guard: Guard,
): void {
  const { home, project, features } = catalog.settings;
  const firstArgument = filled.findIndex(isArgument);
  if (firstArgument !== -1 && !features.argumentFiles) return;
  const own = textOf(firstArgument === -1 ? filled : filled.slice(0, firstArgument));
  const namesHome =
    entry.source.trusted &&
    features.personalFolders &&
    [home, "~"].some((start) => toPosix(own).startsWith(`${toPosix(start)}/`));
  const folders = [...(project ? [project] : []), dirname(entry.path)];
  if (entry.syntax?.mentionsNeighbours) folders.reverse();
  const mention = resolveMention(textOf(filled).replace(/^@/, ""), folders, namesHome ? home : undefined);
  if (!mention || attached.has(mentionKey(mention))) return;
  // In `@~/notes/$1` the file opens up the folder that it spells out, and no more.
  const opened = realPath(firstArgument === -1 ? mention.path : dirname(`${expandHome(own, home)}x`));
  const rights = policy();
  const readable = namesHome && opened !== realPath(home) ? [...rights.readable, opened] : rights.readable;
  const all =
    mention.isFolder && entry.syntax?.opensFolders ? withFilesIn(mention, { ...rights, readable }) : [mention];
  const texts = all.map((one) => textOf(guard([attach(one, { ...rights, readable }).text])));
  attached.set(mentionKey(mention), paragraphs(...texts));
}

function filesNote(catalog: Catalog, skill: Invocable): string | undefined {
  const names = [...supportingFiles(catalog, skill).keys()];
  if (names.length === 0) return undefined;
  const more = names.length > MOST_FILES_NAMED ? ` and ${names.length - MOST_FILES_NAMED} more` : "";
  return [
    `This skill's other files are in ${skill.folder?.path}: ${names.slice(0, MOST_FILES_NAMED).join(", ")}${more}.`,
    `To read one, call use_skill with name "${skill.name}" and file, or read the resource ${skillUri(catalog, skill, "FILE")}.`,
  ].join("\n");
}
