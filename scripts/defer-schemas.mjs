import { fileURLToPath } from "node:url";

const SDK_FILE = /@modelcontextprotocol[\\/](?:core|server)[\\/]/;
const HELPER = fileURLToPath(new URL("deferred.mjs", import.meta.url));

/**
 * The MCP SDK builds hundreds of zod schemas before its first reply, and needs a few dozen. This makes each wait for
 * its first use, and marks it as pure so that those which nothing refers to are left out.
 * @type {import("rolldown").Plugin}
 */
export const deferSchemas = {
  name: "defer-schemas",
  transform(code, id) {
    if (!SDK_FILE.test(id) || !/ from "zod\b/.test(code)) return undefined;
    const rewritten = schemaCalls(this.parse(code).body).reduceRight(
      (text, { start, end }) =>
        `${text.slice(0, start)}/* @__PURE__ */ deferred(() => ${text.slice(start, end)})${text.slice(end)}`,
      code,
    );
    return `import { deferred } from ${JSON.stringify(HELPER)};\n${rewritten}`;
  },
};

/**
 * The calls in `const SomeSchema = call()`, at the top of a file or in the `build` of one protocol revision.
 * @type {(statements: import("rolldown/utils").ESTree.Program["body"]) => { start: number, end: number }[]}
 */
function schemaCalls(statements) {
  return statements.flatMap((statement) => {
    if (statement.type === "FunctionDeclaration" && /^build(?:\$\d+)?$/.test(statement.id?.name ?? ""))
      return schemaCalls(statement.body?.body ?? []);
    if (statement.type !== "VariableDeclaration") return [];
    return statement.declarations.flatMap(({ id, init }) =>
      "name" in id && /Schema(?:\$\d+)?$/.test(id.name) && init?.type === "CallExpression" ? [init] : [],
    );
  });
}
