import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { getDefaultWritePaths, SandboxManager, type SandboxRuntimeConfig } from "@anthropic-ai/sandbox-runtime";
import { KitbagError } from "../../base/errors.ts";
import { isInside, realPath, statOf } from "../../base/files/paths.ts";
import { withQueue } from "../../base/files/write.ts";
import type { Environment } from "../../base/process/environment.ts";
import { findBash, findProgram, findRipgrep } from "../../base/process/programs.ts";
import { READ_SCRIPT, type RunOptions, type RunResult, runShell } from "../../base/process/run.ts";
import { shellWord } from "../../base/text/shell-quote.ts";
import type { SandboxSettings } from "./settings.ts";

/** The build copies the library's helper programs here. */
const VENDOR = resolve(import.meta.dirname, "..", "vendor");

export type Walls = Required<
  Pick<SandboxRuntimeConfig["filesystem"], "allowWrite" | "denyWrite" | "allowRead" | "denyRead">
>;

let running = 0;
let scratch: string | undefined;

/** Runs a script in the sandbox, with its two streams merged. Throws if the sandbox cannot be set up. */
export async function runWalled(
  script: string,
  walls: Walls,
  { network, enableWeakerNestedSandbox }: SandboxSettings,
  options: RunOptions,
): Promise<RunResult> {
  const allowWrite = [...walls.allowWrite, scratchFolder()];
  // The library has folders of its own that it would leave open, one of them in ~/.claude.
  const unwanted = getDefaultWritePaths().filter(
    (path) =>
      statOf(path)?.isDirectory() &&
      !path.startsWith("/dev/") &&
      !allowWrite.some((ours) => isInside(path, ours) || isInside(ours, path)),
  );
  const filesystem = { ...walls, allowWrite, denyWrite: [...walls.denyWrite, ...unwanted] };
  const config = { ...(await helpers(options.env)), network, filesystem, enableWeakerNestedSandbox };
  const wrap = async (): Promise<string> => {
    await SandboxManager.initialize(config);
    SandboxManager.updateConfig(config);
    return SandboxManager.wrapWithSandbox(READ_SCRIPT, findBash(options.env), config, options.signal);
  };
  running++;
  try {
    const input = `export TMPDIR=${shellWord(scratchFolder())}\n${script}\0`;
    return await runShell(`exec 2>&1\n${await withQueue(VENDOR, wrap)}`, { ...options, input });
  } finally {
    running--;
    // The library is one for the whole process. Between commands, its proxy and its stand-in files go.
    await withQueue(VENDOR, async () => running > 0 || SandboxManager.reset());
  }
}

function scratchFolder(): string {
  if (scratch) return scratch;
  const folder = realPath(mkdtempSync(join(tmpdir(), "kitbag-sandbox-")));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  scratch = folder;
  return folder;
}

async function helpers(env: Environment): Promise<Partial<SandboxRuntimeConfig>> {
  const javaAgentJarPath = join(VENDOR, "java-proxy-agent", "srt-proxy-agent.jar");
  if (process.platform !== "linux") return { javaAgentJarPath };
  // Without the filter, a command could reach any Unix socket, such as Docker's.
  const applyPath = join(VENDOR, "seccomp", process.arch, "apply-seccomp");
  if (!statOf(applyPath))
    throw new KitbagError("The socket filter is missing. Fix: use Kitbag from a clone or npm, on x64 or arm64.");
  const ripgrep = { command: (await findRipgrep()) ?? "rg" };
  const { errors } = SandboxManager.checkDependencies(ripgrep);
  if (errors.length > 0) throw new KitbagError(`${errors.join(", ")}. Fix: install bubblewrap and socat.`);
  return {
    javaAgentJarPath,
    ripgrep,
    seccomp: { applyPath },
    bwrapPath: findProgram("bwrap", env),
    socatPath: findProgram("socat", env),
    // It would search Kitbag's own working folder, which need not be the project.
    mandatoryDenySearchDepth: 1,
  };
}
