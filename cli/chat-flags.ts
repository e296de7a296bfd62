import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as z from "zod";
import { listIn } from "../shared/base/frontmatter/fields.ts";
import { writeDocument } from "../shared/base/frontmatter/write.ts";
import { parseObject } from "../shared/base/json.ts";
import { parseRule } from "../shared/permissions/rule.ts";
import { wholeNumber } from "./options.ts";

const text = z.string().optional();
const optionalText = z.union([z.string(), z.literal(true).transform(() => "")]).optional();
const list = z.array(z.string()).default([]);
/** A deny rule that is misspelt would deny nothing. */
const rules = list
  .transform((given) => given.flatMap((item) => listIn(item) ?? []))
  .refine((all) => all.every((rule) => parseRule(rule, "")), 'rules such as Edit or "Bash(git log:*)"');

function json<T>(schema: z.ZodType<T>, expected: string): z.ZodType<T | undefined> {
  return text.transform((given, context) => {
    const value = given === undefined ? undefined : schema.safeParse(parseObject(given));
    if (value?.error) context.addIssue(expected);
    return value?.data;
  });
}

const Agents = z.record(z.string().min(1), z.looseObject({ prompt: z.string() }));

export const ChatFlags = z.object({
  print: optionalText,
  resume: optionalText,
  continue: z.boolean().default(false),
  outputFormat: z.enum(["text", "json", "stream-json"]).optional(),
  jsonSchema: json(z.looseObject({}), "a JSON Schema"),
  maxTurns: wholeNumber(1).optional(),
  model: text,
  agent: text,
  agents: json(Agents, 'JSON such as {"NAME": {"description": "…", "prompt": "…"}}'),
  systemPrompt: text,
  appendSystemPrompt: text,
  allowedTools: rules,
  disallowedTools: rules,
  addDir: list,
  mcpConfig: list,
  style: text,
  memorySelect: z.boolean().default(false),
});

/** As files in a folder that goes at exit, so that they pass through the one reader. */
export function writeAgents(agents: z.infer<typeof Agents>): string {
  const folder = mkdtempSync(join(tmpdir(), "kitbag-agents-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  for (const [at, [name, { prompt, ...fields }]] of Object.entries(agents).entries())
    writeFileSync(join(folder, `${at}.md`), writeDocument({ ...fields, name }, prompt));
  return folder;
}
