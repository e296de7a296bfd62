import { stripVTControlCharacters } from "node:util";
import { expect, test } from "vitest";
import { MarkdownStream } from "../../client/chat/markdown.ts";

const TEXT = `# Title

Some words, **bold words here**, \`a * b\`, snake_case_name and [a link](https://example.com) in a line.

- one of the *items in* a list
  1. inner
- [x] done
> quoted

| Name | 数 |
| --- | --: |
| **a** | 100 |

\`\`\`js
/* # not
a heading */ if (a < 1) go("**");
\`\`\`
End`;

function render(text, size, width = 80) {
  const stream = new MarkdownStream(() => width);
  return (
    text
      .match(new RegExp(`.{1,${size}}`, "gs"))
      .map((piece) => stream.push(piece))
      .join("") + stream.end()
  );
}

test("Markdown looks the same however it is cut", () => {
  const whole = render(TEXT, 10_000);
  expect(stripVTControlCharacters(whole)).toBe(`Title

Some words, bold words here, a * b, snake_case_name and a link (https://example.com) in a line.

• one of the items in a list
  1. inner
☑ done
│ quoted

Name │  数
─────┼────
a    │ 100

─── js
/* # not
a heading */ if (a < 1) go("**");
───
End
`);
  expect(whole).toContain("\x1b[2ma heading */\x1b[22m \x1b[35mif");
  for (let size = 1; size < 30; size++) expect(render(TEXT, size)).toBe(whole);
});

test("a paragraph shows before its end, and a wide table becomes a list", () => {
  expect(new MarkdownStream(() => 80).push("These words come at on")).toBe("These words come at ");
  expect(stripVTControlCharacters(render("|A|B|\n|-|-|\n|long one|long two|", 5, 10))).toBe(
    "A: long one\nB: long two\n",
  );
});
