import { readFileSync } from "node:fs";
import { build } from "rolldown";
import { notePackages } from "./licences.mjs";

/** The page as one HTML text, with its script and its styles in it. */
export async function buildPage() {
  const { output } = await build({
    input: "client/page/main.tsx",
    platform: "browser",
    tsconfig: "client/page/tsconfig.json",
    plugins: [notePackages],
    write: false,
    output: { format: "iife", minify: true, codeSplitting: false },
  });
  // HTML would end the script at these, or change them. In a string or a pattern, the escape means the same.
  const script = output[0].code.replace(
    /<(?=\/script|!--)|(?![\n\t])\p{Cc}/giu,
    (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Kitbag</title>
<link rel="icon" href="data:,">
<style>${readFileSync("client/page/page.css", "utf8")}</style>
<body><div id="page"></div><script>${script}</script></body>
</html>
`;
}
