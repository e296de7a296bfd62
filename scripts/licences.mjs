import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The folders of the packages that the build has taken code from. @type {Set<string>} */
const bundled = new Set();

/** @type {import("rolldown").Plugin} */
export const notePackages = {
  name: "note-packages",
  renderChunk(_, { moduleIds }) {
    for (const id of moduleIds) {
      const [folder] = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? [];
      if (folder) bundled.add(folder);
    }
  },
};

/** The name, version and licence text of each package that has been bundled. */
export function licencesText() {
  const sections = [...bundled].map((folder) => {
    const {
      name,
      version,
      license = "no licence named",
    } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder, { withFileTypes: true }).filter(
      (item) => item.isFile() && /^(?:licen[cs]e|copying|notice)/i.test(item.name),
    );
    return [
      `${name} ${version} (${license})`,
      ...files.map((file) => readFileSync(join(folder, file.name), "utf8").trim()),
    ].join("\n\n");
  });
  return `${["Kitbag's built program contains code from these packages.", ...new Set(sections.sort())].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
