import { KitbagError } from "../../base/errors.ts";
import { readIfPresent } from "../../base/files/read.ts";
import { writeAtomically } from "../../base/files/write.ts";
import { LIMITS } from "../../base/limits.ts";
import { registeredIn } from "../../hosts/bridge.ts";

/** A file that is Kitbag's alone. One of that name which is not is refused. */
export class ModuleFile {
  readonly #text: string | undefined;

  constructor(readonly path: string) {
    this.#text = readIfPresent(path, LIMITS.settingsFile)?.toString();
    if (this.#text !== undefined && !registeredIn(path))
      throw new KitbagError(`${path}: The file is not Kitbag's. Rename it, or add --no-hooks. Nothing was changed.`);
  }

  wouldChange(text: string): boolean {
    return text !== this.#text;
  }

  async set(text: string): Promise<undefined> {
    await writeAtomically(this.path, text);
  }
}
