// What a person can change in the page. Each goes through the same code as its command.

import { z } from "zod";
import { KitbagError } from "../../shared/base/errors.ts";
import { readText } from "../../shared/base/files/read.ts";
import { LIMITS } from "../../shared/base/limits.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { userShelf } from "../../shared/library/locks.ts";
import { isSameSwitch, switchFor } from "../../shared/library/switches.ts";
import { UNCHANGED } from "../../shared/mcp/page-views.ts";
import { chooseProject } from "../../shared/settings/chosen-project.ts";
import { refuseLinkOut } from "../../shared/settings/links.ts";
import { setTrust } from "../../shared/settings/set-trust.ts";
import type { Settings } from "../../shared/settings/settings.ts";
import { parseSource } from "../../shared/setup/downloads/address.ts";
import { newestOf } from "../../shared/setup/downloads/download.ts";
import { describeRunnables } from "../../shared/setup/downloads/report.ts";
import { runnablesOfEntry } from "../../shared/setup/downloads/runnables.ts";
import { lockedLibraries, unshelve } from "../../shared/setup/downloads/shelving.ts";
import { FETCH_LIMITS, type Taking, takeLibrary } from "../../shared/setup/downloads/take.ts";
import { type Confirm, existingFor, saveDraft } from "../../shared/setup/drafts.ts";
import { projectRunnables } from "../../shared/setup/project-runnables.ts";
import { findSwitchable, setSwitch, switchables } from "../../shared/setup/switching.ts";
import { typedFolder } from "../../shared/setup/typed-folder.ts";
import { DraftInput } from "./library.ts";
import { changingTool } from "./page-tool.ts";

export const CHANGING_TOOLS = [
  changingTool({
    name: "page_save_entry",
    description: "Save an entry.",
    input: DraftInput.extend({ replaces: z.string().optional() }),
    async change({ replaces, ...draft }, { service: { catalog } }, confirm) {
      const existing = existingFor(catalog, draft);
      if (existing && readText(existing.path, LIMITS.file) !== replaces)
        throw new KitbagError(
          replaces === undefined
            ? `You have a ${draft.kind} named ${draft.name} already. Choose another name.`
            : "The file has changed since you opened it, so nothing was saved. Copy your text, and open it again.",
        );
      return saveDraft(catalog, draft, confirm);
    },
  }),
  changingTool({
    name: "page_switch",
    description: "Switch an entry, a hook or a library off or on.",
    input: z.object({ kind: z.string(), name: z.string(), isOff: z.boolean() }),
    async change({ kind, name, isOff }, { catalog }, confirm) {
      const target = findSwitchable(await switchables(catalog), name, kind, isOff);
      const entry = catalog.disabled.find((one) => isSameSwitch(switchFor(one), target));
      const text =
        kind === "hook"
          ? target.name
          : entry && describeRunnables(runnablesOfEntry(entry), undefined, "It can run or allow");
      if (!isOff && text && !(await confirm({ title: `Switch the ${kind} on?`, text, yes: "Switch on" })))
        return UNCHANGED;
      return setSwitch(catalog.settings, target, isOff, false);
    },
  }),
  changingTool({
    name: "page_trust",
    description: "Trust the project, or stop trusting it.",
    input: z.object({ isTrusted: z.boolean() }),
    async change({ isTrusted }, { catalog: { settings } }, confirm) {
      if (!settings.project) throw new KitbagError("There is no project.");
      const listed = (): string =>
        describeRunnables(projectRunnables(settings), undefined, "It could then run or allow") ||
        "It has nothing that runs at present.";
      const shown = listed();
      const text = paragraphs(
        shown,
        "Its rules would reach your hosts' models, and whatever is added to it later could run too.",
      );
      if (isTrusted && !(await confirm({ title: `Trust ${settings.project}?`, text, yes: "Trust it" })))
        return UNCHANGED;
      if (isTrusted && listed() !== shown)
        throw new KitbagError("The project changed while you were reading. Try again.");
      await setTrust(settings, isTrusted);
      return `The project is ${isTrusted ? "" : "no longer "}trusted.`;
    },
  }),
  changingTool({
    name: "page_change_project",
    description: "Serve another project.",
    input: z.object({ folder: z.string() }),
    async change({ folder }, { service, catalog: { settings } }) {
      if (service.options.host?.startsIn !== "anywhere")
        throw new KitbagError("This host chooses the project by itself.");
      const project = typedFolder(folder, { cwd: settings.home, home: settings.home });
      if (folder.trim() && !project) throw new KitbagError(`There is no folder ${folder.trim()}. Check the path.`);
      await chooseProject(settings, service.options.entryProject, project);
      service.moveTo(project);
      return `The project is now ${project ?? "none"}. Restart the host to give its model the project's rules.`;
    },
  }),
  changingTool({
    name: "page_add_library",
    description: "Add a library from git.",
    input: z.object({ source: z.string().min(1) }),
    change: ({ source }, { catalog: { settings } }, confirm) =>
      withTaking(settings, confirm, (taking) =>
        takeLibrary(userShelf(settings), undefined, parseSource(source, settings.home), taking),
      ),
  }),
  changingTool({
    name: "page_change_library",
    description: "Fetch, update or remove a library.",
    input: z.object({ name: z.string(), scope: z.string(), action: z.enum(["fetch", "update", "remove"]) }),
    async change({ name, scope, action }, { catalog: { settings, trusted } }, confirm) {
      const library = lockedLibraries(settings).find(
        (one) => one.name === name && Boolean(one.shelf.isOfProject) === (scope === "project"),
      );
      if (!library) throw new KitbagError(`There is no library named ${name}.`);
      const { shelf, locked } = library;
      if (shelf.isOfProject && !trusted) refuseLinkOut(shelf.lockFile, settings);
      if (action !== "remove")
        return withTaking(settings, confirm, (taking) =>
          takeLibrary(shelf, name, action === "fetch" ? locked : newestOf(locked), taking),
        );
      if (!(await confirm({ title: `Remove the library ${name}?`, yes: "Remove" }))) return UNCHANGED;
      await unshelve(shelf, name);
      return `${name} is removed.`;
    },
  }),
];

/** What the command would print goes with the next question, or else into the outcome. */
async function withTaking(
  { env }: Settings,
  confirm: Confirm,
  take: (taking: Taking) => Promise<void>,
): Promise<string> {
  const said: string[] = [];
  const ask = (title: string, yes: string): Promise<boolean> =>
    confirm({ title, text: said.splice(0).join("\n").trim() || undefined, yes });
  await take({
    env,
    signal: new AbortController().signal,
    isAttended: false,
    seconds: FETCH_LIMITS.seconds,
    bytes: FETCH_LIMITS.megabytes * 2 ** 20,
    yes: false,
    trust: false,
    say: (text) => void said.push(text),
    ask: (title, _, button) => ask(title, button),
    async choose(_, folders) {
      for (const folder of folders) if (await ask(`Take the folder ${folder}?`, "Take it")) return folder;
    },
  });
  return said.join("\n");
}
