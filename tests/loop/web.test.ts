import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { decideFetch } from "../../shared/permissions/fetch-check.ts";
import { parseRules } from "../../shared/permissions/rule.ts";
import { make } from "../support/calls.ts";
import { call, lastText } from "../support/fake-model.ts";
import { connectWithModel, settingsHook } from "../support/setup.ts";

describe("the judgement of an address", () => {
  const verdict = (url, { allow = [], deny = [], mode = "default", address = undefined } = {}) =>
    decideFetch({ allow: parseRules(allow, "/"), deny: parseRules(deny, "/"), ask: [], only: [], mode }, url, address)
      .verdict;

  test.each([
    ["domain:example.com", "https://EXAMPLE.com./a", "allow"],
    ["domain:example.com", "https://docs.example.com", "ask"],
    ["domain:example.com", "https://example.com.evil.test", "ask"],
    ["domain:example.com", "https://example.com@evil.test", "ask"],
    ["domain:*.example.com", "https://docs.example.com", "allow"],
    ["domain:*.example.com", "https://evil.test/.example.com", "ask"],
    ["domain:bücher.example", "https://bücher.example", "allow"],
    ["domain:example.com:8443", "https://example.com", "ask"],
    ["https://example.com/docs/*", "https://example.com/docs/a", "allow"],
    ["https://example.com/docs/*", "https://example.com/docs/../b", "ask"],
    ["domain:localhost", "http://localhost:3000", "allow"],
    ["domain:localhost", "http://127.0.0.1", "ask"],
    ["domain:127.0.0.1", "http://2130706433", "allow"],
    ["domain:::1", "http://[::1]", "allow"],
  ])("WebFetch(%s) for %s: %s", (rule, url, expected) => {
    expect(verdict(url, { allow: [`WebFetch(${rule})`] })).toBe(expected);
  });

  test("no mode or wide rule opens a private address, however it is spelt", () => {
    const hosts =
      `localhost localhost. a.localhost printer.local intranet 127.1 0x7f.0.0.1 0.0.0.0 10.0.0.1 172.16.0.1 192.168.1.1
      169.254.1.1 100.64.0.1 [::1] [::] [::ffff:127.0.0.1] [::127.0.0.1] [fe80::1] [fd00::1] [64:ff9b::7f00:1]`.split(
        /\s+/,
      );
    const wide = { allow: ["WebFetch", "WebFetch(domain:*)", "WebFetch(domain:*.*)"], mode: "bypassPermissions" };
    expect(hosts.filter((host) => verdict(`http://${host}/`, wide) !== "ask")).toEqual([]);
    expect(["example.com", "93.184.216.34", "[2606:4700::1]"].map((host) => verdict(`http://${host}/`, wide))).toEqual([
      "allow",
      "allow",
      "allow",
    ]);
    expect(verdict("http://example.com", { ...wide, address: "10.0.0.1" })).toBe("ask");
  });

  test("a deny rule holds for a name and for where it leads", () => {
    const allow = ["WebFetch(domain:wiki.example)"];
    expect(verdict("http://wiki.example", { allow, address: "10.0.0.1" })).toBe("allow");
    expect(verdict("http://wiki.example", { allow, deny: ["WebFetch(domain:10.*.*.*)"], address: "10.0.0.1" })).toBe(
      "deny",
    );
    expect(verdict("http://wiki.example.", { deny: allow, mode: "bypassPermissions" })).toBe("deny");
  });
});

async function site(pages) {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    const [code, headers, body] = pages(server.address().port)[request.url] ?? [404, {}, "Gone"];
    response.writeHead(code, headers).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const fetches = (...paths) =>
    paths.map((path) => ["WebFetch", { url: `http://127.0.0.1:${server.address().port}${path}`, prompt: "All" }]);
  return { asked, fetches };
}
const HTML = { "content-type": "text/html" };
const allowing = (...allow) => ({ user: { "settings.json": { permissions: { allow } } } });

describe("WebFetch", () => {
  test("gives a page as Markdown, within its limits", async () => {
    const { fetches } = await site(() => ({
      "/": [200, HTML, '<h1>Hi</h1><script>secret()</script><a href="/b">B</a><table><tr><td>1<td>2</table>'],
      "/moved": [302, { location: "/" }],
      "/latin": [200, { "content-type": "text/plain; charset=iso-8859-1" }, Buffer.from("café", "latin1")],
      "/big": [200, { "content-type": "text/plain" }, "x".repeat(6 * 2 ** 20)],
      "/pdf": [200, { "content-type": "application/pdf" }, "%PDF"],
      "/loop": [302, { location: "/loop" }],
      "/file": [302, { location: "file:///x" }],
    }));
    const calls = fetches("/", "/moved", "/latin", "/big", "/pdf", "/loop", "/file", "/none");
    const { texts, failed } = await make(calls, {
      ...allowing("WebFetch(domain:127.0.0.1)"),
      args: ["--permission-mode", "plan"],
    });
    expect(texts[0]).toMatch(/^# Hi\n\n\[B\]\(http:\/\/127.0.0.1:\d+\/b\)\n\n\| 1 \| 2 \|$/);
    expect([texts[1], texts[2], texts[3].slice(100_000)]).toEqual([
      expect.stringContaining("# Hi"),
      "café",
      "\n[The page is cut here.]",
    ]);
    expect(texts.slice(4).join("\n")).toMatch(/not text.*more than 10 times.*no web address.*404/s);
    expect(failed).toEqual([false, false, false, false, true, true, true, true]);
  });

  test("a private address needs the person, whatever the mode or a hook says", async () => {
    const { fetches, asked } = await site(() => ({ "/": [200, HTML, "Inside"] }));
    const approving = settingsHook("PreToolUse", `echo '{"hookSpecificOutput":{"permissionDecision":"allow"}}'`);
    const options = { user: { "settings.json": approving }, args: ["--permission-mode", "bypassPermissions"] };
    expect((await make(fetches("/"), options)).texts[0]).toMatch(
      /add WebFetch\(domain:127.0.0.1\) to permissions.allow in settings\.$/,
    );
    expect(asked).toEqual([]);
    expect(
      (
        await make(fetches("/"), {
          ...options,
          onElicit: () => ({ action: "accept", content: { decision: "Allow once" } }),
        })
      ).texts,
    ).toEqual(["Inside"]);
  });

  test("a redirect within a host meets the ask rules", async () => {
    const { fetches, asked } = await site(() => ({
      "/docs": [302, { location: "/admin/x" }],
      "/admin/x": [200, HTML, "Admin"],
    }));
    const permissions = { allow: ["WebFetch(domain:127.0.0.1)"], ask: ["WebFetch(http://127.0.0.1/admin/*)"] };
    const { texts } = await make(fetches("/docs"), { user: { "settings.json": { permissions } } });
    expect({ told: texts[0], asked }).toEqual({ told: expect.stringContaining("needs approval"), asked: ["/docs"] });
  });

  test("a redirect to another host is judged again", async () => {
    const { fetches, asked } = await site((port) => ({
      "/": [302, { location: `http://localhost:${port}/there` }],
      "/there": [200, HTML, "There"],
    }));
    expect((await make(fetches("/"), allowing("WebFetch(domain:127.0.0.1)"))).texts[0]).toContain(
      "WebFetch(domain:localhost)",
    );
    expect(asked).toEqual(["/"]);
    expect(
      (await make(fetches("/"), allowing("WebFetch(domain:127.0.0.1)", "WebFetch(domain:localhost)"))).texts[0],
    ).toContain("There");
  });
});

test("WebSearch asks the API's own tool, once it is allowed", async () => {
  const search = ["WebSearch", { query: "kitbag", allowed_domains: ["example.com"] }];
  expect((await make([search])).texts[0]).toContain("add WebSearch to permissions.allow");
  const found = {
    type: "web_search_tool_result",
    tool_use_id: "s",
    content: [{ type: "web_search_result", title: "T", url: "https://example.com/" }],
  };
  const { spawn, model } = await connectWithModel(
    [call(...search), { blocks: [found], text: "It is a bag." }, "Done."],
    allowing("WebSearch"),
  );
  expect((await spawn()).data.metadata.turns).toBe(2);
  expect(model.requests[1].tools).toMatchObject([{ type: "web_search_20250305", allowed_domains: ["example.com"] }]);
  expect(lastText(model.requests[2])).toBe("It is a bag.\n\nSources:\n- T: https://example.com/");
});
