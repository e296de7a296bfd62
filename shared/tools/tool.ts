import type { ContentBlock, ToolUnion } from "@anthropic-ai/sdk/resources/messages";
import type { EmbeddedResource, ToolAnnotations } from "@modelcontextprotocol/server";
import type * as z from "zod";
import { asObject, type JsonObject } from "../base/json.ts";
import type { Jobs } from "../base/process/jobs.ts";
import type { ServerBriefing } from "../briefing/briefing.ts";
import { wholeListing } from "../briefing/listing.ts";
import type { Catalog } from "../library/catalog.ts";
import type { Access } from "../permissions/access.ts";
import { accessOfCall, aliasesOf, type KnownToolName } from "../permissions/known-tools.ts";
import type { Policy } from "../permissions/policy.ts";
import { namesTool } from "../permissions/rule.ts";
import type { Features } from "../settings/settings.ts";
import { ownForm } from "./call-forms.ts";
import type { FileChange } from "./file-change.ts";
import type { Answers, Form } from "./form.ts";
import { type ObjectSchema, parseInput, refuseMisnamed, toJsonSchema } from "./schemas.ts";
import type { KnownFiles } from "./stored-file.ts";

export interface ToolOutput {
  text: string;
  /** The same answer for a program, in the shape of the tool's `output`. */
  data?: JsonObject;
  /** What the model must act on. It is in `text` too, and goes into `data`, since some hosts show only that. */
  note?: string;
  /** For the client alone. Hosts keep a result's `_meta` from the model. */
  meta?: JsonObject;
  images?: { mimeType: string; data: string }[];
  resource?: EmbeddedResource["resource"];
  isError?: boolean;
  /** What hooks in Claude Code's form get as `tool_response`, or of a failure as `error`. */
  response?: unknown;
  change?: FileChange;
  todos?: Todo[];
  /** Rules that deny calls for the rest of the turn. */
  forbids?: string[];
  /** Folders that may be read for the rest of the turn. */
  opens?: string[];
  /** The call is not over: the host puts the form to the person, and calls again with the token and the answers. */
  question?: { token: string; form: Form };
}

export interface Todo {
  content: string;
  status: "pending" | "in_progress" | "completed";
  activeForm?: string;
}

export interface ToolContext {
  catalog: Catalog;
  policy: Policy;
  signal: AbortSignal;
  /** Absent for a host's own call. */
  history?: KnownFiles;
}

/** What a call has when it comes through the gate. */
export interface LoopContext extends ToolContext {
  jobs: Jobs;
  /** Has the gate judge this call again, as it has turned out. Rejects if it may not go on. */
  permit(input: JsonObject, more?: Partial<Access>): Promise<void>;
  /** One request to the model, outside the conversation, with tools that the API runs by itself. */
  aside(question: { system: string; text: string; serverTools: ToolUnion[] }): Promise<ContentBlock[]>;
  /** Absent when there is no person to ask. */
  ask?(form: Form): Promise<Answers>;
}

interface Traits {
  name: string;

  description: string | ((catalog: Catalog, texts: LibraryTexts) => string);
  output?: z.ZodType;
  readOnly?: boolean;
  /** What a host is told of its effects, beside `readOnly`. */
  hints?: ToolAnnotations;
  /** Fields of its schema that differ by the settings. One that is undefined is not listed. */
  fieldsFor?(catalog: Catalog): JsonObject;
  /** It exists only while this is switched on. */
  needs?: keyof Features;
  /** It tends the background jobs of this tool, so whoever has that one has it too. */
  tends?: string;
  /** The model is told of it only once there is a background job. */
  waitsForJob?: boolean;
}

/** A tool, for a host's model and for the loop's alike. It says what a call would do, and the gate does the checking. */
export interface Tool<Context = LoopContext> extends Traits {
  /** Other names that hooks and rules know it by. */
  aliases?: string[];
  schema: ObjectSchema;
  /** Both throw when the input is not valid. */
  access: (input: JsonObject, catalog: Catalog) => Access;
  run: (input: JsonObject, context: Context) => Promise<ToolOutput>;
}

interface Definition<Input, Context> extends Traits {
  /** Its row in `known-tools.ts` has its other names, and says what a call touches. No model calls the page's tools. */
  name: KnownToolName | `page_${string}` | "show_kitbag";
  input: z.ZodType<Input>;
  /** The input with a skill's or an agent's own name in place of an alias, so that a rule for it holds under any name. */
  withOwnName?(input: Input, catalog: Catalog): Input;
  run(input: Input, context: Context): Promise<string | ToolOutput> | string | ToolOutput;
}

export function defineTool<Input extends JsonObject, Context = ToolContext>(
  definition: Definition<Input, Context>,
): Tool<Context> {
  const { input, withOwnName = (same) => same, run, ...traits } = definition;
  const schema = toJsonSchema(input);
  const parse = (given: JsonObject): Input => {
    const own = ownForm(traits.name, given);
    refuseMisnamed(traits.name, Object.keys(asObject(schema.properties)), own);
    return parseInput(traits.name, input, own);
  };
  return {
    ...traits,
    schema,
    aliases: aliasesOf(traits.name),
    access: (given, catalog) => accessOfCall(traits.name, withOwnName(parse(given), catalog)),
    async run(given, context) {
      const output = await run(parse(given), context);
      return typeof output === "string" ? { text: output } : output;
    },
  };
}

/** What descriptions say of the library. A host has its own, and Kitbag's agents have all of it. */
export type LibraryTexts = Pick<ServerBriefing, "preface" | "listing">;

export function describeTool({ description }: Traits, catalog: Catalog, texts?: LibraryTexts): string {
  return typeof description === "string"
    ? description
    : description(catalog, texts ?? { preface: "", listing: () => wholeListing(catalog) });
}

export function schemaOf({ schema, fieldsFor }: Tool<never>, catalog: Catalog): ObjectSchema {
  return fieldsFor
    ? JSON.parse(JSON.stringify({ ...schema, properties: { ...asObject(schema.properties), ...fieldsFor(catalog) } }))
    : schema;
}

/** The tools that exist under a policy: those within every tool list, and not denied outright. */
export function availableTools(tools: Tool[], { only, deny }: Policy): Tool[] {
  const isListed = (names: string[]): boolean =>
    only.every((rules) => rules.some((rule) => names.some((name) => namesTool(rule, name))));
  const isDenied = (name: string): boolean => deny.some((rule) => !rule.specifier && namesTool(rule, name));
  return tools.flatMap((tool) => {
    const names = [tool.name, ...(tool.aliases ?? [])];
    if (names.some(isDenied) || (tool.tends && isDenied(tool.tends))) return [];
    if (isListed(names)) return tool;
    return tool.tends && isListed([tool.tends]) ? { ...tool, waitsForJob: true } : [];
  });
}
