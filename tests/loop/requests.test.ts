import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect as connectSocket } from "node:net";
import { describe, expect, test } from "vitest";
import { A, agent } from "../support/agents.ts";
import { make, png } from "../support/calls.ts";
import { chat } from "../support/chat.ts";
import { call, imagesIn, lastText } from "../support/fake-model.ts";
import { connectWithModel, withModel } from "../support/setup.ts";

const refusal = (message, status = 400) => ({ status, message });

test("of a key and a token, only the token is sent", async () => {
  const { world, model } = await withModel(["Hello."], { env: { ANTHROPIC_AUTH_TOKEN: "dummy-token" } });
  expect(await chat(world, ["Hi"])).toContain("Hello.");
  const { authorization, "x-api-key": key } = model.requests[0].headers;
  expect([authorization, key]).toEqual(["Bearer dummy-token", undefined]);
});

test.each([
  [{}, true],
  [{ NO_PROXY: "127.0.0.1" }, false],
])("the proxy variables hold for loopback too, with %j", async (env, isProxied) => {
  const { world, model } = await withModel(["Hello."], { env });
  const { port } = new URL(world.env.ANTHROPIC_BASE_URL);
  let uses = 0;
  const proxy = createServer((incoming, response) => {
    uses++;
    const { method, headers, url } = incoming;
    const options = { host: "127.0.0.1", port, method, headers, path: new URL(url).pathname };
    incoming.pipe(request(options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))));
  }).on("connect", (_, socket) => {
    uses++;
    socket.on("error", () => {}).write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(connectSocket(port, "127.0.0.1").on("error", () => {})).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  world.cleanups.push(() => proxy.close());
  world.env.HTTPS_PROXY = `http://127.0.0.1:${proxy.address().port}`;
  expect(await chat(world, ["Hi"])).toContain("Hello.");
  expect([uses > 0, model.requests.length]).toEqual([isProxied, 1]);
});

test("an image's type comes from its bytes, and one that the API would refuse is left out", async () => {
  const files = {
    "shot.jpg": png(),
    "empty.png": "",
    "text.png": "<html>Not found</html>",
    "wide.png": png(9000),
    "heavy.png": Buffer.concat([png(), Buffer.alloc(4 * 2 ** 20)]),
  };
  const { model, texts } = await make(
    Object.keys(files).map((file_path) => ["Read", { file_path }]),
    { files },
  );
  expect(imagesIn(model.requests[1]).map(({ media_type }) => media_type)).toEqual(["image/png"]);
  expect(texts[3]).toContain("8000 pixels");
});

test("half a character is mended, wherever it comes from", async () => {
  const { spawn, model } = await connectWithModel([call("Glob", { pattern: "\ud83d" }), "Done."]);
  expect((await spawn({ task: "Look at \ud83d" })).isError).toBeFalsy();
  expect(lastText(model.requests[0])).toContain("Look at \ufffd");
});

describe("when the API refuses content", () => {
  const fussy = (reply) => (body) =>
    JSON.stringify(body).includes("POISON") ? refusal("Could not process it") : reply(body);

  test("a message is withdrawn, and the next one works, after a resume too", async () => {
    const { world } = await withModel(fussy((body) => `Heard ${lastText(body).slice(-4)}.`));
    const shown = await chat(world, ["Tiny", "POISON", "Next"]);
    expect(shown).toMatch(/withdrawn.*Heard Next/s);
    expect(await chat(world, ["Last"], ["--resume"])).toContain("Heard Last");
  });

  test("a tool's result is withdrawn, and the turn goes on", async () => {
    const script = fussy(({ messages }) => (messages.length === 1 ? call("Read", { file_path: "a.txt" }) : "Went on."));
    const { spawn } = await connectWithModel(script, { files: { "a.txt": "POISON" } });
    expect((await spawn()).text).toContain("Went on.");
  });
});

test.each([
  [
    "an effort",
    { effort: "max" },
    (body) => body.output_config && refusal("This model does not support the effort parameter"),
  ],
  [
    "max_tokens",
    {},
    (body) => body.max_tokens > 4096 && refusal(`max_tokens: ${body.max_tokens} > 4096, which is the maximum`),
  ],
  [
    "a retired model",
    { model: "claude-3-opus-20240229" },
    (body) => /2024/.test(body.model) && refusal("model: gone", 404),
  ],
  [
    "a long-context mark",
    { model: '"sonnet[1m]"' },
    (body) => !/^claude-sonnet[\w-]+$/.test(body.model) && refusal("No", 403),
  ],
])("an agent runs though the API would refuse %s", async (_, fields, refuse) => {
  const { spawn } = await connectWithModel((body) => refuse(body) || "Ran.", { user: agent(fields) });
  expect((await spawn(A)).text).toContain("Ran.");
});
