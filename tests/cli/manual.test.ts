import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createWorld } from "../support/setup.ts";

test.runIf(process.platform === "linux")("the walk-through's commands run, and print what it shows", async () => {
  const blocks = [...readFileSync("docs/getting-started.md", "utf8").matchAll(/^```(sh|text)\n(.*?)^```/gms)];
  const ofKind = (kind) => blocks.filter(([, language]) => language === kind).map(([, , text]) => text);
  const world = createWorld();
  const { code, stdout, stderr } = await world.run("bash", ["-ec", ofKind("sh").join("")], { cwd: world.home });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(ofKind("text").length).toBeGreaterThan(2);
  for (const shown of ofKind("text")) expect(stdout).toContain(shown.trim());
});

test("every link in the manual leads to a file, and to a heading that is in it", () => {
  const pages = [...readdirSync("."), ...readdirSync("docs").map((name) => join("docs", name))].filter((path) =>
    path.endsWith(".md"),
  );
  const anchorsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    [
      ...readFileSync(page, "utf8")
        .replace(/^```.*?^```|`[^`\n]*`/gms, "")
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
