import * as z from "zod";
import { paragraphs } from "../base/text/lines.ts";
import { runnerInUse, runnersOnOffer } from "../settings/models.ts";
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

  description: (_, { listing }) =>
    `Hand a task to an agent, which cannot see this chat. A team shares tasks.\n${listing().agents.text}`,
  needs: "agents",
  input: z.object({
    agent_name: z.string(),
    task: z.string().min(1),
    context: z.string().optional(),
    model: z.string().optional(),
    background: z.boolean().optional(),
    team: z.string().optional(),
    name: z.string().optional(),
    runner: z.string().optional(),
  }),
  fieldsFor({ settings }) {
    const names = runnersOnOffer(settings).map(({ name }) => name);
    const isChoice = names.some((name) => name !== runnerInUse(settings)?.name);
    return {
      runner: isChoice
        ? { type: "string", enum: names, description: "Run it on this other CLI of the user's, for a second opinion" }
        : undefined,
    };
  },
  output: RunSchema,
  withOwnName: (input, { agents }) => ({
    ...input,
    agent_name: agents.find(input.agent_name)?.name ?? input.agent_name,
  }),
  run: ({ agent_name, task, context, ...rest }, { delegate }: KitContext) =>
    delegate({ agentName: agent_name, task: () => paragraphs(task, context), ...rest }),
});
