import { KitbagError, UsageError } from "../shared/base/errors.ts";
import { statOf } from "../shared/base/files/paths.ts";
import { writeRecord } from "../shared/base/files/records.ts";
import { remove } from "../shared/base/files/write.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { count, paragraphs } from "../shared/base/text/lines.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { projectHistoryFile, setHistory } from "../shared/library/history-setting.ts";
import { formatConversation, searchConversations } from "../shared/memory/history/presentation.ts";
import { allConversations, historyFolder, projectFolder } from "../shared/memory/history/records.ts";
import { refuseLinkOut } from "../shared/settings/links.ts";
import { projectRoot, requireProject, type Settings } from "../shared/settings/settings.ts";
import { confirm, hasTerminal } from "./confirm.ts";
import type { HISTORY_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { print, printJson } from "./print.ts";
import { readSettings } from "./settings.ts";

const LISTED = 20;

export async function run(invocation: Invocation<typeof HISTORY_FLAGS>): Promise<undefined> {
  const {
    args: [action = "list", ...words],
    flags,
  } = invocation;
  const settings = readSettings(invocation);
  if (action === "on" || action === "off")
    return flags.project === undefined ? turn(settings, action === "on") : turnForProject(settings, action === "on");
  if (action === "clear") return clear(settings, flags.project !== undefined, flags.yes === true);
  if (action === "search" && words.length === 0)
    throw new UsageError(`Give some words, as in: ${kitbag("history search login bug")}`);

  const records = searchConversations(
    allConversations(settings, flags.project === undefined),
    words.join(" "),
    flags.limit ?? LISTED,
  );
  if (flags.json) return printJson(records);
  const root = projectRoot(settings);
  const turnOn = root && statOf(projectHistoryFile(root)) ? "history on --project" : "history on";
  const isOff =
    !openLibrary(settings, []).current.keepsHistory &&
    `The history is off here. To record your conversations, run: ${kitbag(turnOn)}`;
  return print(
    paragraphs(
      ...records.map((record) => formatConversation(record, 700, true)),
      records.length === 0 && (words.length > 0 ? "No record matches." : "There are no records."),
      isOff,
    ),
  );
}

async function turn(settings: Settings, isOn: boolean): Promise<undefined> {
  await setHistory(settings, isOn);
  return print(
    isOn
      ? `The history is on. Kitbag keeps a short record of each conversation in ${historyFolder(settings)}, and gives the latest to the next one.`
      : `The history is off. The records so far stay until they expire. To delete them now, run: ${kitbag("history clear")}`,
  );
}

async function turnForProject(settings: Settings, isOn: boolean): Promise<undefined> {
  const root = requireProject(settings);
  const path = projectHistoryFile(root);
  refuseLinkOut(path, settings);
  await (isOn ? remove(path) : writeRecord(path, { isOn }));
  return print(
    isOn
      ? `${root} no longer switches the history off. It is recorded once you have run: ${kitbag("history on")}`
      : `The history is off in ${root}, by the file ${path}.`,
  );
}

async function clear(settings: Settings, isOnlyProject: boolean, isSure: boolean): Promise<undefined> {
  const amount = count(allConversations(settings, !isOnlyProject).length, "record");
  if (!isSure && !hasTerminal()) throw new KitbagError(`This would delete ${amount} for good. To do that, add --yes.`);
  if (!isSure && !(await confirm(`Delete ${amount} for good?`, false))) return print("Nothing changed.");
  await remove(isOnlyProject ? projectFolder(settings) : historyFolder(settings));
  return print(`Deleted ${amount}.`);
}
