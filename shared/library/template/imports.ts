import { dirname } from "node:path";
import { realPath } from "../../base/files/paths.ts";
import { formatSize, LIMITS } from "../../base/limits.ts";
import { codeTester } from "../../base/text/fences.ts";
import { paragraphs, trimLines } from "../../base/text/lines.ts";
import type { Catalog } from "../catalog.ts";
import type { Guidance } from "../entry.ts";
import { basePolicy, ownFolders } from "../entry-policy.ts";
import { attach, mentionKey, resolveMention } from "./attachments.ts";
import { findMentions } from "./template.ts";

/** One file's share of a rule. `content` is the file's own text, and `text` is how a model is shown it. */
export interface RulePart {
  path: string;
  content: string;
  text: string;
}

/** A rule's text, followed by the files that it imports with `@path`. */
export function withImports(catalog: Catalog, rule: Guidance): string {
  return paragraphs(...partsOf(catalog, rule).map(({ text }) => text));
}

export function partsOf(catalog: Catalog, rule: Pick<Guidance, "path" | "body" | "source">): RulePart[] {
  const parts = [{ path: rule.path, content: rule.body, text: trimLines(rule.body) }];
  if (!rule.body.includes("@")) return parts;
  const policy = basePolicy(catalog);
  const home = rule.source.trusted && catalog.settings.features.personalFolders ? policy.home : undefined;
  const seen = new Set([mentionKey({ path: rule.path, isFolder: false })]);

  let size = rule.body.length;

  const follow = (text: string, from: string, hop: number): void => {
    const isCode = codeTester(text);
    for (const { start, end } of findMentions(text)) {
      if (size > LIMITS.prompt) return;
      const written = text.slice(start, end);
      const mention = isCode(start) ? undefined : resolveMention(written, [dirname(from)], home);
      if (!mention || mention.isFolder || seen.has(mentionKey(mention))) continue;
      seen.add(mentionKey(mention));
      // The user's own instructions may import from anywhere, and a trusted project's from the home folder.
      const isOpen = home && (rule.source.scope === "user" || written.startsWith("~/"));
      const { text: block, content } = attach(mention, {
        ...policy,
        readable: isOpen ? [realPath(mention.path)] : ownFolders(rule),
      });
      size += block.length;
      const shown =
        size > LIMITS.prompt ? `[Further imports are over the limit of ${formatSize(LIMITS.prompt)}.]` : block;
      parts.push({ path: mention.path, content: content ?? shown, text: shown });
      if (content && hop < LIMITS.importHops) follow(content, mention.path, hop + 1);
    }
  };
  follow(rule.body, rule.path, 1);
  return parts;
}
