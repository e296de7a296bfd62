import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { getDefaultWritePaths, SandboxManager, type SandboxRuntimeConfig } from "@anthropic-ai/sandbox-runtime";
import { KitbagError } from "../errors.ts";
import { isInside, realPath, statOf } from "../files/paths.ts";
import { withQueue } from "../files/write.ts";
import { asStringMap } from "../json.ts";
import { findBash, findProgram, findRipgrep } from "../process/programs.ts";
import { READ_SCRIPT, type RunOptions, type RunResult, runShell } from "../process/run.ts";
import { shellWord } from "../text/shell-quote.ts";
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
  const config = { ...(await helpers()), network, filesystem, enableWeakerNestedSandbox };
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

async function helpers(): Promise<Partial<SandboxRuntimeConfig>> {
  const javaAgentJarPath = join(VENDOR, "java-proxy-agent", "srt-proxy-agent.jar");
  if (process.platform !== "linux") return { javaAgentJarPath };
  const need = (path: string | undefined, name: string, fix = `Install ${name}`): string => {
    if (path && statOf(path)) return path;
    throw new KitbagError(`${name} was not found. Fix: ${fix}.`);
  };
  // The library searches the PATH that Kitbag was started with, so that is the one to explain.
  const env = asStringMap(process.env);
  // Without the filter, a command could reach any Unix socket, such as Docker's.
  const filter = join(VENDOR, "seccomp", process.arch, "apply-seccomp");
  return {
    javaAgentJarPath,
    bwrapPath: need(findProgram("bwrap", env), "bubblewrap"),
    socatPath: need(findProgram("socat", env), "socat"),
    seccomp: { applyPath: need(filter, "The socket filter", "Install Kitbag with npm, on x64 or arm64") },
    ripgrep: { command: need((await findRipgrep()) ?? findProgram("rg", env), "ripgrep") },
    // It would search Kitbag's own working folder, which need not be the project.
    mandatoryDenySearchDepth: 1,
  };
}
