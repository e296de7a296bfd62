import { isInside, realPath } from "../../shared/base/files/paths.ts";
import { kitbag } from "../../shared/base/own-command.ts";
import { paragraphs } from "../../shared/base/text/lines.ts";
import { environmentNote, standingRules } from "../../shared/conversation/own-briefing.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Guidance } from "../../shared/library/entry.ts";
import { agentText } from "../../shared/library/entry-policy.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import type { Policy } from "../../shared/permissions/policy.ts";
import { chosenAgent, type Wishes } from "./wishes.ts";

const ROLE =
  "You are an assistant in a terminal, working in the user's project. " +
  "Use your tools to find things out and to make changes, and be brief.";

/** A style named by the flag must exist. One named in settings may be another tool's built-in. */
export function findStyle({ styles, config }: Catalog, named: string | undefined): Guidance | undefined {
  return named ? styles.get(named, `Run \`${kitbag("list")}\` to see the styles.`) : styles.find(config.style ?? "");
}

/** Its parts, by what `/context` calls them. */
export function systemParts(
  catalog: Catalog,
  policy: Policy,
  connections: Connection[],
  wishes: Wishes,
): Record<string, string> {
  const agent = chosenAgent(catalog, wishes);
  const guides = connections.map(({ instructions }) => instructions);
  const others = policy.workspace.filter((folder) => !isInside(folder, realPath(policy.cwd)));
  const usual = [
    agent ? agentText(catalog, agent, policy) : ROLE,
    environmentNote(policy),
    others.length > 0 && `Other working folders: ${others.join(", ")}`,
    ...guides,
  ];
  return {
    "System prompt": wishes.systemPrompt ?? paragraphs(...usual),
    "CLAUDE.md and rules": standingRules(catalog).text,
    "Style and additions": paragraphs(findStyle(catalog, wishes.style)?.body.trim(), wishes.appendSystemPrompt),
  };
}
