import * as z from "zod";
import { KitbagError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { kitbag } from "../base/own-command.ts";
import { paragraphs } from "../base/text/lines.ts";
import { MEMORY_SCOPES, MEMORY_TYPES, memoryUri } from "../memory/kinds.ts";
import { saveMemory, setKeywords } from "../memory/writes.ts";
import type { KitContext } from "./kit-context.ts";
import { defineTool } from "./tool.ts";

export const saveMemoryTool = defineTool({
  name: "save_memory",
  description:
    "Save a lasting fact, no secrets. Types: user (who), feedback (how to work), project, reference (where). keywords: about ten words that a later request would contain when this fact matters, and that the fact itself lacks.",
  needs: "memoryWrites",
  input: z.object({
    name: z.string(),
    type: z.enum(MEMORY_TYPES),
    content: z.string().optional(),
    keywords: z.preprocess((given) => (typeof given === "string" ? [given] : given), z.array(z.string())).optional(),
    description: z.string().optional(),
    scope: z.enum(MEMORY_SCOPES).optional(),
    replace: z.boolean().optional(),
  }),
  output: z.object({
    file: z.string(),
    scope: z.string(),
    similar: z.array(z.object({ file: z.string(), scope: z.string(), name: z.string() })),
  }),
  hints: { destructiveHint: false, idempotentHint: true, openWorldHint: false },
  async run(request, { kit }: KitContext) {
    const { name, content, description, keywords = [] } = request;
    const [secret] = (await import("../base/text/secrets.ts")).findSecrets(
      [name, description, content, ...keywords].join("\n").slice(0, LIMITS.file),
    );
    if (secret)
      throw new KitbagError(
        `It was not saved, because it seems to hold a secret (${secret.kind}), and memories go to every host's model. Save where the secret is kept instead. The user can save it on purpose with: ${kitbag("memory save")}`,
      );
    const { memory, outcome } = await (content === undefined && keywords.length > 0
      ? setKeywords(kit.memory, request, keywords)
      : saveMemory(kit.memory, { ...request, content: content ?? "" }));
    const similar = kit.memory.similar(memory).map(({ file, scope, name }) => ({ file, scope, name }));
    const text = paragraphs(
      `${{ saved: "Saved", replaced: "Replaced", unchanged: "Already saved", "keywords saved": "Saved the keywords of" }[outcome]}: ${memoryUri(memory)}`,
      similar.length > 0 && `Similar, and perhaps worth merging: ${similar.map(memoryUri).join(", ")}`,
    );
    return { text, data: { file: memory.file, scope: memory.scope, similar } };
  },
});
