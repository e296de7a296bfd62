import { kitbag } from "../shared/base/own-command.ts";
import { printable } from "../shared/base/text/printable.ts";
import { openKit } from "../shared/memory/kit.ts";
import { render } from "../shared/memory/render.ts";
import type { Invocation } from "./invocation.ts";
import { readSettings } from "./settings.ts";

export async function run(invocation: Invocation): Promise<undefined> {
  const [name = "", ...words] = invocation.args;
  const kit = openKit(readSettings(invocation));
  const catalog = kit.library.current;
  const entry = catalog.invocables.get(name, `Run \`${kitbag("list")}\` to see what there is.`);
  // One argument is the line as typed. Of several, each stays one word.
  const args = words.map((word) =>
    words.length > 1 && /\s/.test(word) ? (word.includes('"') ? `'${word}'` : `"${word}"`) : word,
  );
  const text = await render(kit, catalog, entry, args.join(" "));
  console.log(process.stdout.isTTY ? printable(text) : text);
}
