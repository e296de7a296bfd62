import MiniSearch from "minisearch";
import { stemmer } from "stemmer";
import { expect, test } from "vitest";
import { notes, questions } from "../../fixtures/ranking.json";
import { STOP_WORDS } from "../../shared/base/search/terms.ts";
import { connect } from "../support/setup.ts";

test("search finds the answer at least as often as MiniSearch with stop words and stemming", async () => {
  const home = Object.fromEntries(Object.values(notes).map((text, index) => [`.kitbag/memory/${index}.md`, text]));
  const host = await connect({ home });
  const peer = new MiniSearch({
    fields: ["text"],
    processTerm: (term) => (STOP_WORDS.has(term.toLowerCase()) ? null : stemmer(term)),
  });
  peer.addAll(Object.entries(notes).map(([id, text]) => ({ id, text })));

  const found = { ours: 0, theirs: 0 };
  for (const [query, answer] of Object.entries(questions)) {
    const { memories } = (await host.call("search_memory", { query })).data;
    if (memories.some(({ content }) => content === notes[answer])) found.ours++;
    if (
      peer
        .search(query)
        .slice(0, 5)
        .some(({ id }) => id === answer)
    )
      found.theirs++;
  }
  expect(found.theirs).toBeGreaterThan(10);
  expect(found.ours).toBeGreaterThanOrEqual(found.theirs);
});
