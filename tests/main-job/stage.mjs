import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "rolldown";

export const CACHE = resolve("node_modules/.cache/main-job");

/** The folder of a package from conda-forge that holds `file`, or nothing where there is no micromamba. */
export function fromCondaForge(spec, file, platform) {
  if (spawnSync("micromamba", ["--version"]).error) return undefined;
  const folder = join(CACHE, `${spec.replace("=", "-")}-${platform}`);
  if (!existsSync(join(folder, file))) {
    // What a failed install leaves would stop the next one.
    rmSync(folder, { recursive: true, force: true });
    const from = ["--override-channels", "--channel=conda-forge", ...(platform === "win" ? ["--platform=win-64"] : [])];
    const to = ["--root-prefix", join(CACHE, "mamba"), "--prefix", folder];
    execFileSync("micromamba", ["create", "--yes", ...from, ...to, spec], { stdio: ["ignore", "ignore", "inherit"] });
  }
  return folder;
}

function fromNpm(spec, file) {
  const folder = join(CACHE, spec);
  if (!existsSync(join(folder, file))) {
    mkdirSync(folder, { recursive: true });
    const options = { cwd: folder, encoding: "utf8" };
    const archive = execFileSync("npm", ["pack", spec, "--loglevel=error"], options).trim().split("\n").at(-1);
    execFileSync("tar", ["xzf", archive, "--strip-components=1", `package/${file}`], options);
    rmSync(join(folder, archive));
  }
  return join(folder, file);
}

/** The path of a Node for this system, or for "win". The copies on npm are a third party's, so they come second. */
export function fetchNode(version, platform = process.platform) {
  const [inConda, inNpm] = platform === "win" ? ["node.exe", "bin/node.exe"] : ["bin/node", "bin/node"];
  const folder = fromCondaForge(`nodejs=${version}`, inConda, platform);
  return folder ? join(folder, inConda) : fromNpm(`node-${platform}-${process.arch}@${version}`, inNpm);
}

/** Has `start` run the job, given its program and where to report, and prints the report. */
export async function runJob(start) {
  const [job, report] = [join(CACHE, "main.mjs"), join(CACHE, "report.txt")];
  await build({ input: "tests/main-job/main.ts", platform: "node", output: { file: job, codeSplitting: false } });
  rmSync(report, { force: true });
  start(job, report);
  const text = existsSync(report) ? readFileSync(report, "utf8") : "The job did not start.";
  console.log(text);
  if (!/^[1-9]\d* passed, 0 failed$/m.test(text)) process.exitCode = 1;
}
