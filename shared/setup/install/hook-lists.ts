import { isDeepStrictEqual } from "node:util";
import { asList, asObject, type JsonObject } from "../../base/json.ts";
import { bridgeLineIn } from "../../hosts/bridge-line.ts";
import type { Edit } from "./config-format.ts";

/** The bridge's item in each event's list under `hooks`, by the host's name for the event. */
export type HookItems = Record<string, JsonObject>;

function isOurs(item: unknown): boolean {
  const { command, hooks } = asObject(item);
  return bridgeLineIn(String(command)) !== undefined || asList(hooks).some(isOurs);
}

export function hookItemsIn(config: JsonObject): HookItems {
  const found = Object.entries(asObject(config.hooks)).flatMap(([event, list]) =>
    asList(list)
      .filter(isOurs)
      .map((item) => [event, item]),
  );
  return Object.fromEntries(found);
}

/** Codex ties an approval to an item's place. So ours goes last, or stays where it is. */
export function hookEdits(config: JsonObject, wanted: HookItems): Edit[] {
  const lists = asObject(config.hooks);
  return [...new Set([...Object.keys(hookItemsIn(config)), ...Object.keys(wanted)])].flatMap((event): Edit[] => {
    const [list, item] = [asList(lists[event]), wanted[event]];
    const at = list.findIndex(isOurs);
    if (at === -1) return [list.length > 0 ? [["hooks", event, list.length], item] : [["hooks", event], [item]]];
    // The person may have put hooks of their own into our group.
    const group = asList(asObject(list[at]).hooks);
    if (group.length > 1) return [[["hooks", event, at, "hooks", group.findIndex(isOurs)], asList(item?.hooks)[0]]];
    if (isDeepStrictEqual(JSON.parse(JSON.stringify(list[at])), item)) return [];
    return [[!item && list.length === 1 ? ["hooks", event] : ["hooks", event, at], item]];
  });
}
