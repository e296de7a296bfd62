import { KitbagError } from "../../shared/base/errors.ts";
import { displayPath } from "../../shared/base/files/paths.ts";
import { table } from "../../shared/base/text/table.ts";
import type { Chat } from "./chat.ts";

/** Lists the person's messages, or goes back to just before one of them. */
export async function rewind({ conversation, catalog, options }: Chat, number: string): Promise<string> {
  const { history, backups } = conversation;
  const { checkpoints } = history;
  if (checkpoints.length === 0) return "There is no message to go back to.";
  if (number === "") {
    const rows = checkpoints.map(({ typed }, at) => [String(at + 1), typed]);
    return `${table(rows, options.screen.width)}\n\nType /rewind NUMBER to go back to just before that message.`;
  }
  const chosen = checkpoints[Number(number) - 1];
  if (!chosen)
    throw new KitbagError(
      `There is no message ${number}. Type a number from 1 to ${checkpoints.length}, or /rewind to list them.`,
    );
  const files = await backups.undo(checkpoints.slice(Number(number) - 1).map(({ promptId }) => promptId));
  history.rewind(chosen.promptId);
  const lines = [...files].map(([path, outcome]) => `  ${displayPath(path, catalog.settings.project)}: ${outcome}`);
  return [`Back to just before: ${chosen.typed}`, ...lines].join("\n");
}
