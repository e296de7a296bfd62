// `npm run test:windows`: the main job on Windows' Node, under Wine. It needs Linux on x64.
import { execSync, spawnSync } from "node:child_process";
import { closeSync, cpSync, existsSync, mkdirSync, openSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, fetchNode, fromCondaForge, runJob } from "./stage.mjs";

if (spawnSync("wine", ["--version"]).error) {
  const line = "apt-get update && apt-get install --yes --no-install-recommends wine wine64";
  console.error(`Installing Wine: ${line}`);
  execSync(process.getuid() === 0 ? line : `sudo sh -c '${line}'`, { stdio: "inherit" });
}
const node = fetchNode(20, "win");
const msys = fromCondaForge("m2-bash", "Library/usr/bin/bash.exe", "win");
const prefix = join(CACHE, "wine");
const env = {
  PATH: process.env.PATH,
  HOME: CACHE,
  LANG: "C.UTF-8",
  WINEPREFIX: prefix,
  WINEDEBUG: "-all",
  WINEDLLOVERRIDES: "mscoree,mshtml=",
};
const log = openSync(join(CACHE, "wine.log"), "w");
const run = (program, ...args) => spawnSync(program, args, { env, stdio: ["ignore", log, log], timeout: 900_000 });
if (!existsSync(prefix)) {
  run("wineboot", "-i");
  run("wine", "winecfg", "-v", "win10");
}

// Kitbag lies on C: with no packages beside it, as in the bundle, and Git in a place that only the Path tells of.
const drive = join(prefix, "drive_c");
rmSync(join(drive, "kitbag"), { recursive: true, force: true });
cpSync("dist", join(drive, "kitbag"), { recursive: true });
for (const copy of ["nodejs/node.exe", "Tools/Git/bin/bash.exe"]) cpSync(node, join(drive, copy));
mkdirSync(join(drive, "Tools/Git/cmd"), { recursive: true });
writeFileSync(join(drive, "Tools/Git/cmd/git.exe"), "");
rmSync(join(drive, "msys"), { recursive: true, force: true });
if (msys) cpSync(join(msys, "Library"), join(drive, "msys"), { recursive: true });

await runJob((job, report) => run("wine", "C:\\nodejs\\node.exe", `Z:${job}`, "C:\\kitbag\\kitbag.js", `Z:${report}`));
run("wineserver", "-k");
closeSync(log);
