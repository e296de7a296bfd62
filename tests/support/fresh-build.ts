// Vitest runs this before any test, and again before each rerun, so that no test starts a stale build.
import { execFileSync } from "node:child_process";

const build = () => void execFileSync(process.execPath, ["scripts/setup.mjs"], { stdio: "inherit" });

export default function setup(project) {
  build();
  project.onTestsRerun(build);
}
