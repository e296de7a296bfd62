import * as z from "zod";
import { listingOf } from "../library/listing.ts";
import { agentAccess } from "../permissions/decide.ts";
import { paragraphs } from "../text/lines.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const RunSchema = z.object({
  id: z.string(),
  status: z.enum(["running", "completed", "partial", "failed", "blocked"]),
  summary: z.string(),
  artifacts: z.array(z.string()),
  errors: z.array(z.string()),
  next_steps: z.array(z.string()).optional(),
  metadata: z.looseObject({}),
});

export const spawnAgentTool = defineTool({
  name: "spawn_agent",
  aliases: ["Agent", "Task"],
  description: (catalog) =>
    `Hand a task to a subagent. It has its own tools and sees nothing of this conversation, and only its answer comes back.\n${listingOf(catalog).agents}`,
  needs: "agents",
  input: z.object({
    agent_name: z.string(),
    task: z.string().min(1),
    context: z.string().optional().describe("What it needs to know"),
    model: z.string().optional().describe("opus, sonnet, haiku or an id"),
    background: z.boolean().optional().describe("Return at once, with an id"),
  }),
  output: RunSchema,
  hints: { destructiveHint: true, openWorldHint: true },
  access: ({ agent_name }, { agents }) => agentAccess(agents.find(agent_name)?.name ?? agent_name),
  run: ({ agent_name, task, context, model, background }, { delegate }: KitContext) =>
    delegate({ agentName: agent_name, task: () => paragraphs(task, context), model, background }),
});
