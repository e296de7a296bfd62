// What real editors do with a server, as far as a client of the SDK can repeat it. `npm run test:editors` runs the editors.

import { expect, test } from "vitest";
import { bash, make } from "../support/calls.ts";
import { connect, connectWithModel } from "../support/setup.ts";

test.each([
  [{ decision: "No" }, false],
  [{}, false],
  [{ always: false }, false],
  [{ decision: "Allow once" }, true],
  [{ decision: "Always" }, true],
])("a form that is submitted with %j runs the command: %s", async (content, runs) => {
  const { world } = await make([bash("touch made")], { onElicit: () => ({ action: "accept", content }) });
  expect(world.has("made")).toBe(runs);
});

test("the form has No first, and its fence is longer than any in the command", async () => {
  const forms = [];
  const command = "touch 'a ```` *b*'";
  await make([bash(command)], {
    user: { "settings.json": { permissions: { ask: ["Bash(touch:*)"] } } },
    onElicit: (form) => forms.push(form) && { action: "decline" },
  });
  expect(forms[0].requestedSchema.properties.decision.enum).toEqual(["No", "Allow once"]);
  expect(forms[0].message).toContain(`\n\`\`\`\`\`\n${command}\n`);
});

test("a name with a colon has an address with none, and its older address still opens", async () => {
  const host = await connect({ project: { "rules/web/style.md": "NESTED" } });
  const { uri } = (await host.client.listResources()).resources.find(({ name }) => name.includes("style"));
  expect(uri).toBe("rule://web~style");
  expect([await host.resource(uri), await host.resource("rule://web%3Astyle")]).toEqual(["NESTED", "NESTED"]);
});

test("the structured result says that a list was cut, and how to wait for a run", async () => {
  const { host, spawn } = await connectWithModel(["Done."]);
  expect((await host.call("search_library", { limit: 1 })).data.note).toMatch(/Showing 1 of \d+/);
  expect((await spawn({ background: true })).data.note).toContain("manage_agents");
});

test("null parameters count as none", async () => {
  const host = await connect();
  await host.transport.send({ jsonrpc: "2.0", method: "notifications/initialized", params: null });
  await host.client.ping();
  expect(host.stderr).toBe("");
});
