import { expect, test } from "vitest";
import { connect, createWorld } from "../support/setup.ts";

const TEXT = "---\ndescription: The café’s menu\n---\nCafé $1\nnext\n";
const utf16 = Buffer.from(`\ufeff${TEXT}`, "utf16le");

test("every encoding and line ending gives the same entry", async () => {
  const forms = {
    bom: `\ufeff${TEXT}`,
    crlf: TEXT.replaceAll("\n", "\r\n"),
    cr: TEXT.replaceAll("\n", "\r"),
    little: utf16,
    big: Buffer.from(utf16).swap16(),
    unmarked: Buffer.from(TEXT, "utf16le"),
    windows: Buffer.from(TEXT.replace("’", "\x92"), "latin1"),
    stray: Buffer.concat([Buffer.from(TEXT.split("Café")[0]), Buffer.from("Café $1\nnext\n", "latin1")]),
  };
  const host = await connect({
    project: Object.fromEntries(Object.entries(forms).map(([name, form]) => [`commands/${name}.md`, form])),
  });
  expect((await host.prompts()).map(({ description }) => description)).toEqual(Array(8).fill("The café’s menu"));
  for (const name of Object.keys(forms)) expect(await host.prompt(name, "noir"), name).toBe("Café noir\nnext");
});

test("another code page is served, and reported", async () => {
  const world = createWorld({ project: { "commands/gbk.md": Buffer.from("48656c6c6f20c4e3bac3cac0bde7", "hex") } });
  const { stdout, stderr } = await world.kitbag(["list"]);
  expect(stdout).toContain("Hello");
  expect(stderr).toMatch(/gbk\.md:1: .*code page.*Save it as UTF-8/);
});

test("asking for an entry whose file is broken gives the cause", async () => {
  const host = await connect({ project: { "skills/pdf/SKILL.md": "text\0text" } });
  await expect(host.prompt("pdf")).rejects.toThrow(/"pdf" did not load.*SKILL\.md:1: The file is binary/);
});

test("a YAML skill may keep the code fence that it was copied with", async () => {
  const host = await connect({ project: { "skills/ci.yaml": "```yaml\nname: ci\nprompt: |\n  Commit {args}\n```\n" } });
  expect(await host.prompt("ci", "now")).toBe("Commit now");
});

test("a deny rule holds however its accents are stored", async () => {
  const host = await connect({
    project: {
      "commands/x.md": "@café.txt",
      "settings.json": { permissions: { deny: ["Read(./café.txt)".normalize("NFD")] } },
    },
    files: { "café.txt": "secret" },
  });
  expect(await host.prompt("x")).toContain("is denied by the rule");
});
