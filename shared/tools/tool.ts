import type { EmbeddedResource, ToolAnnotations } from "@modelcontextprotocol/server";
import type * as z from "zod";
import type { JsonObject } from "../json.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Access, Policy } from "../permissions/policy.ts";
import { namesTool, type Rule } from "../permissions/rule.ts";
import type { Features } from "../settings/settings.ts";
import { type ObjectSchema, parseInput, toJsonSchema } from "./schemas.ts";
import type { KnownFiles } from "./stored-file.ts";

export interface ToolOutput {
  text: string;
  /** The same answer for a program, in the shape of the tool's `output`. */
  data?: JsonObject;
  images?: { mimeType: string; data: string }[];
  resource?: EmbeddedResource["resource"];
  isError?: boolean;
  /** The call is not over: `text` asks the person for leave, and the host calls again with the token and the answer. */
  question?: { token: string; always?: string };
}

export interface ToolContext {
  catalog: Catalog;
  policy: Policy;
  signal: AbortSignal;
  /** Absent for a host's own call. */
  history?: KnownFiles;
}

interface Traits {
  name: string;
  /** Other names that hooks and rules know it by. */
  aliases?: string[];
  description: string | ((catalog: Catalog) => string);
  output?: z.ZodType;
  readOnly?: boolean;
  /** What a host is told of its effects, beside `readOnly`. */
  hints?: ToolAnnotations;
  /** It exists only while this is switched on. */
  needs?: keyof Features;
}

/** A tool, for a host's model and for the loop's alike. It says what a call would do, and the gate does the checking. */
export interface Tool<Context = ToolContext> extends Traits {
  schema: ObjectSchema;
  /** Both throw when the input is not valid. */
  access: (input: JsonObject, catalog: Catalog) => Access;
  run: (input: JsonObject, context: Context) => Promise<ToolOutput>;
}

interface Definition<Input, Context> extends Traits {
  input: z.ZodType<Input>;
  access(input: Input, catalog: Catalog): Partial<Access>;
  run(input: Input, context: Context): Promise<string | ToolOutput> | string | ToolOutput;
}

export function defineTool<Input, Context = ToolContext>(definition: Definition<Input, Context>): Tool<Context> {
  const { input, access, run, ...traits } = definition;
  const parse = (given: JsonObject): Input => parseInput(traits.name, input, given);
  return {
    ...traits,
    schema: toJsonSchema(input),
    access: (given, catalog) => ({ tool: traits.name, ...access(parse(given), catalog) }),
    async run(given, context) {
      const output = await run(parse(given), context);
      return typeof output === "string" ? { text: output } : output;
    },
  };
}

export function describeTool({ description }: Traits, catalog: Catalog): string {
  return typeof description === "string" ? description : description(catalog);
}

/** The tools that exist under a policy: those within every tool list, and not denied outright. */
export function availableTools(tools: Tool[], { only, deny }: Policy): Tool[] {
  return tools.filter((tool) => {
    const names = (rule: Rule): boolean => [tool.name, ...(tool.aliases ?? [])].some((name) => namesTool(rule, name));
    return only.every((rules) => rules.some(names)) && !deny.some((rule) => !rule.specifier && names(rule));
  });
}
