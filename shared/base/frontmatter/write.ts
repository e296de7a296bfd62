import type { JsonObject } from "../json.ts";
import { loadYaml } from "./strict.ts";

/** Every value on one line, quoted where a YAML 1.1 reader would take it for something else. */
const STYLE = {
  lineWidth: 0,
  blockQuote: false,
  doubleQuotedAsJSON: true,
  aliasDuplicateObjects: false,
  compat: "yaml-1.1",
} as const;

/** A Markdown file that strict readers accept. It ends with a line break. */
export function writeDocument(fields: JsonObject, body: string): string {
  const matter: typeof import("gray-matter") = require("gray-matter");
  const yaml = loadYaml();
  // gray-matter trims what an engine returns, and a plain scalar cannot span lines safely, so those are quoted.
  const stringify = (data: object): string => {
    const document = new yaml.Document(data, STYLE);
    yaml.visit(document, {
      Scalar(_, node) {
        if (typeof node.value === "string" && /[^\S ]|^\s|\s$/.test(node.value)) node.type = "QUOTE_DOUBLE";
      },
    });
    return document.toString(STYLE);
  };
  // Given a string, gray-matter would parse it first, and so run a body that starts with `---js`.
  return matter.stringify({ content: body }, fields, { engines: { yaml: { parse: yaml.parse, stringify } } });
}
