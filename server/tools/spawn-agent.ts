import * as z from "zod";
import { listingOf } from "../../shared/library/listing.ts";
import { paragraphs } from "../../shared/text/lines.ts";
import { RunSchema } from "../agents/report.ts";
import { startRun } from "./run-reply.ts";
import { defineServerTool } from "./tool.ts";

export const spawnAgentTool = defineServerTool({
  name: "spawn_agent",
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
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  run({ agent_name, task, context, model, background }, call) {
    const { catalog } = call.service;
    const request = { catalog, agentName: agent_name, task: () => paragraphs(task, context), model };
    return startRun(call, request, background ?? catalog.agents.find(agent_name)?.background);
  },
});
