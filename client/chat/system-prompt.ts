import { environmentNote, standingInstructions } from "../../shared/conversation/instructions.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Guidance } from "../../shared/library/entry.ts";
import { basePolicy } from "../../shared/library/entry-policy.ts";
import type { Connection } from "../../shared/mcp/connection.ts";
import { paragraphs } from "../../shared/text/lines.ts";

const ROLE =
  "You are an assistant in a terminal, working in the user's project. " +
  "Use your tools to find things out and to make changes, and be brief.";

/** A style named by the flag must exist. One named in settings may be another tool's built-in. */
export function findStyle({ styles, config }: Catalog, named: string | undefined): Guidance | undefined {
  return named ? styles.get(named, "Run `kitbag list` to see the styles.") : styles.find(config.style ?? "");
}

export function systemPrompt(catalog: Catalog, connections: Connection[], style: string | undefined): string {
  const guides = connections.map(({ instructions }) => instructions);
  return paragraphs(
    ROLE,
    environmentNote(basePolicy(catalog)),
    ...guides,
    standingInstructions(catalog),
    findStyle(catalog, style)?.body.trim(),
  );
}
