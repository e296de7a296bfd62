// `npm run test:editors [-- FOLDER [VITEST ARGUMENTS]]`: installs VS Code and Zed in FOLDER unless they are there, and tests
// Kitbag in them. The screenshots go into FOLDER/screenshots.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { downloadFolder, runOrExit, skip, succeeds, testOffline } from "../support/offline.mjs";

const DEBIAN = ["chromium", "xvfb", "xdotool", "mesa-vulkan-drivers", "libvulkan1"];
const CONDA = { code: "code-server", zed: "zed" };
const folder = downloadFolder("editors");

if (!succeeds("apt-get", "--version") || !succeeds("micromamba", "--version"))
  skip("The editors are installed with apt-get and micromamba, and this machine lacks one of them.");
if (!succeeds("dpkg", "-s", ...DEBIAN)) {
  const asRoot = process.getuid() === 0 ? [] : ["sudo"];
  runOrExit(...asRoot, "apt-get", "update");
  runOrExit(...asRoot, "apt-get", "install", "-y", "--no-install-recommends", ...DEBIAN);
}
for (const [name, spec] of Object.entries(CONDA))
  if (!existsSync(join(folder, name)))
    runOrExit("micromamba", "create", "-y", "-p", join(folder, name), "-c", "conda-forge", spec);
testOffline("editors", { EDITORS_FOLDER: folder });
