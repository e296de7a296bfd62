import { asList, asObject, asString, isObject, type JsonObject } from "../base/json.ts";
import { didYouMean, isSlipOf } from "../base/text/near-names.ts";
import { bridgeLineIn } from "../hosts/bridge-line.ts";
import { EVENT_NAMES, type HookEvent } from "../pipeline/events.ts";
import { type Handler, readHandler } from "./handler.ts";

export interface Declaration {
  event: HookEvent;
  /** Undefined matches everything. */
  matcher?: RegExp;
  handler: Handler;
}

export interface HookProblem {
  /** An event that Kitbag does not run may be one that another tool does. */
  isUnknownEvent: boolean;
  /** Whether the hook was meant to block when it fails. */
  mustBlock: boolean;
  event: string;
  cause: string;
  fix: string;
}

/** Reads hooks in any of the shapes that settings and frontmatter use. A malformed one never hides the others. */
export function readDeclarations(hooks: unknown): { declarations: Declaration[]; problems: HookProblem[] } {
  const declarations: Declaration[] = [];
  const problems: HookProblem[] = [];
  for (const [written, group] of groupsOf(hooks)) {
    const event = EVENT_NAMES.find((known) => known.toLowerCase() === written.toLowerCase().replace(/[-_]/g, ""));
    const isUnknownEvent = !event && !EVENT_NAMES.some((known) => isSlipOf(written, known, 1));
    const report = (cause: string, fix: string, mustBlock = false): unknown =>
      problems.push({ isUnknownEvent, mustBlock, event: written, cause, fix });
    if (!event) {
      report(
        `Kitbag does not run the hook event "${written}".`,
        didYouMean(written, EVENT_NAMES, "It is left to tools that do."),
      );
      continue;
    }
    for (const item of group.hooks === undefined ? [group] : asList(group.hooks)) {
      const fields = typeof item === "string" ? { command: item } : asObject(item);
      // The bridge stands in Claude Code's settings like a hook, and leads back here.
      if (bridgeLineIn(String(fields.command))) continue;
      const handler = readHandler(fields);
      if ("expected" in handler)
        report(
          `A ${event} hook is malformed at "${handler.key}": it must be ${handler.expected}.`,
          "Mend it. The other hooks still run.",
          fields.onFailure === "block",
        );
      try {
        if ("type" in handler) declarations.push({ event, matcher: toMatcher(group.matcher), handler });
      } catch {
        report(
          `The ${event} matcher ${JSON.stringify(group.matcher)} is not a regular expression.`,
          "Mend it, or list tool names.",
          fields.onFailure === "block",
        );
      }
    }
  }
  return { declarations, problems };
}

function groupsOf(hooks: unknown): [event: string, group: JsonObject][] {
  if (!isObject(hooks)) {
    return asList(hooks)
      .map(asObject)
      .map(({ type, event, ...group }) => [asString(event ?? type) ?? "", event ? { ...group, type } : group]);
  }
  return Object.entries(hooks)
    .filter(([key]) => key !== "description")
    .flatMap(([event, groups]) =>
      asList(groups).map((group): [string, JsonObject] => [event, isObject(group) ? group : { command: group }]),
    );
}

function toMatcher(written: unknown): RegExp | undefined {
  const matcher = asList(written).map(String).join("|").trim();
  if (matcher === "" || matcher === "*") return undefined;
  if (!/^[\w\s|,-]+$/.test(matcher)) return new RegExp(matcher);
  return new RegExp(
    `^(?:${matcher
      .split(/[|,]/)
      .map((name) => name.trim())
      .join("|")})$`,
  );
}
