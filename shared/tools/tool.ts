import type * as z from "zod";
import type { JsonObject } from "../json.ts";
import type { Access, Policy } from "../permissions/policy.ts";
import { namesTool, type Rule } from "../permissions/rule.ts";
import { type ObjectSchema, parseInput, toJsonSchema } from "./schemas.ts";

export const IMAGE_TYPES = ["image/png", "image/jpeg", "image/gif", "image/webp"] as const;

export interface ToolOutput {
  text: string;
  images?: { mimeType: (typeof IMAGE_TYPES)[number]; data: string }[];
  isError?: boolean;
}

export interface ToolContext {
  policy: Policy;
  signal: AbortSignal;
}

/** A tool of the model loop. It says what a call would do, and the gate does the checking. */
export interface Tool {
  name: string;
  /** Other names that hooks know it by. */
  aliases?: string[];
  description: string;
  schema: ObjectSchema;
  readOnly: boolean;
  /** Throws when the input is not valid. */
  prepare(input: JsonObject, context: ToolContext): { access: Access; run(): Promise<ToolOutput> };
}

interface ToolDefinition<Input> extends Pick<Tool, "name" | "aliases" | "description"> {
  input: z.ZodType<Input>;
  readOnly?: boolean;
  access(input: Input): Partial<Access>;
  run(input: Input, context: ToolContext): Promise<string | ToolOutput> | string | ToolOutput;
}

export function defineTool<Input>({ input, access, run, readOnly = false, ...named }: ToolDefinition<Input>): Tool {
  return {
    ...named,
    readOnly,
    schema: toJsonSchema(input),
    prepare(given, context) {
      const parsed = parseInput(named.name, input, given);
      return {
        access: { tool: named.name, ...access(parsed) },
        async run() {
          const output = await run(parsed, context);
          return typeof output === "string" ? { text: output } : output;
        },
      };
    },
  };
}

/** The tools that exist under a policy: those within every tool list, and not denied outright. */
export function availableTools(tools: Tool[], { only, deny }: Policy): Tool[] {
  return tools.filter((tool) => {
    const names = (rule: Rule): boolean => [tool.name, ...(tool.aliases ?? [])].some((name) => namesTool(rule, name));
    return only.every((rules) => rules.some(names)) && !deny.some((rule) => !rule.specifier && names(rule));
  });
}

/** Claude Code's names for two of Kitbag's tools. */
export const CLAUDE_CODE_NAMES: Record<string, string[]> = { spawn_agent: ["Agent", "Task"], use_skill: ["Skill"] };
