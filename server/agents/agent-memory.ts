import { join } from "node:path";
import { cutBytes, toLineFeeds } from "../../shared/base/files/decode.ts";
import { clip, localDay, paragraphs } from "../../shared/base/text/lines.ts";
import type { Catalog } from "../../shared/library/catalog.ts";
import type { Agent } from "../../shared/library/entry.ts";
import { promptName } from "../../shared/library/namespace.ts";
import { readIndex } from "../../shared/memory/index-edit.ts";
import { INDEX_BYTES, INDEX_FILE, INDEX_LINES } from "../../shared/memory/index-file.ts";
import { recall } from "../../shared/memory/recall.ts";

/** The folder in which an agent keeps its own notes, and what it is told of them. Writing there needs trust. */
export function agentMemory(
  { settings, trusted }: Catalog,
  agent: Agent,
): { folder: string; prompt: string; recall(task: string): string[] } | undefined {
  const { project, claudeHome, kitbagHome, features } = settings;
  const isInProject = agent.memory !== "user" && project !== undefined;
  if (!agent.memory || (isInProject && !trusted)) return undefined;
  const base = isInProject
    ? join(project, ".claude", agent.memory === "local" ? "agent-memory-local" : "agent-memory")
    : features.personalFolders
      ? join(claudeHome, "agent-memory")
      : join(kitbagHome, "team-agent-memory");
  const folder = join(base, promptName(agent.ownName).replaceAll(":", "-"));
  const index = toLineFeeds(readIndex(folder)).split("\n", INDEX_LINES).join("\n");
  const prompt = paragraphs(
    `You have a memory of your own that lasts between tasks, in ${folder}. Save what will help next time there with Write and Edit, and keep ${INDEX_FILE} as its short index. Give each note frontmatter with \`keywords\`: about ten words that a later task would contain when the note matters, and that it lacks.`,
    index.trim() && `${INDEX_FILE} now says:\n${cutBytes(Buffer.from(index), INDEX_BYTES)}`,
  );
  const recallFor = (task: string): string[] => {
    const notes = recall(kitbagHome, new Map([["user", folder]]), task, undefined, 5).filter(
      ({ memory }) => memory.file !== INDEX_FILE,
    );
    return notes.map(
      ({ memory }) => `Your note ${memory.path}, of ${localDay(memory.written)}:\n${clip(memory.content, 2000)}`,
    );
  };
  return { folder, prompt, recall: recallFor };
}
