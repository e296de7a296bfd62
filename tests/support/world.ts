import { execFileSync, spawn } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";

export const ROOT = process.cwd();
export const KITBAG = join(ROOT, "dist", "kitbag.js");

/** A temporary HOME and project, and an environment that holds nothing of this machine's but its PATH. */
export class World {
  root = realpathSync(mkdtempSync(join(tmpdir(), "kitbag-")));
  home = join(this.root, "home");
  project = join(this.root, "my project");
  env = { HOME: this.home, PATH: [join(ROOT, "tests/support/bin"), process.env.PATH].join(delimiter) };
  /** What `install` registers. */
  launcher = join(this.home, ".kitbag", "program", "kitbag.js");
  script = KITBAG;
  cleanups = [];

  /** `project` and `user` hold files under the two `.claude` folders, and `files` under the project itself. */
  constructor({ project = {}, user = {}, files = {}, home = {}, env = {} } = {}) {
    mkdirSync(this.home);
    mkdirSync(this.project);
    Object.assign(this.env, env);
    this.write(project, ".claude");
    this.write(user, join(this.home, ".claude"));
    this.write(files);
    this.write(home, this.home);
  }

  path(...parts) {
    return resolve(this.project, ...parts);
  }

  /** An object becomes JSON, and `{ link }` a symbolic link. */
  write(files, base = "") {
    for (const [name, content] of Object.entries(files)) {
      const path = this.path(base, name);
      mkdirSync(dirname(path), { recursive: true });
      if (content.link && typeof content !== "string") symlinkSync(content.link, path);
      else
        writeFileSync(
          path,
          typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
        );
    }
    return this.path(base);
  }

  read(...parts) {
    return readFileSync(this.path(...parts), "utf8");
  }

  has(...parts) {
    return existsSync(this.path(...parts));
  }

  git(...args) {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "init.defaultBranch=main"];
    return execFileSync("git", [...identity, ...args], {
      cwd: this.project,
      env: this.env,
      encoding: "utf8",
      stdio: "pipe",
    }).trim();
  }

  commitAll() {
    if (!this.has(".git")) this.git("init");
    this.git("add", "-A");
    this.git("commit", "--allow-empty", "-m", "State");
  }

  /** Starts a process and collects its output. `ended` resolves with the code and the output. */
  start(command, args, options = {}) {
    const child = spawn(command, args, { cwd: this.project, ...options, env: { ...this.env, ...options.env } });
    const started = { child, stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        started[stream] += text;
      });
    }
    child.stdin.on("error", () => {});
    this.cleanups.push(() => child.kill("SIGKILL"));
    const ended = new Promise((done) =>
      child.on("close", (code) => done({ code, stdout: started.stdout, stderr: started.stderr })),
    );
    return Object.assign(started, { ended });
  }

  run(command, args, { input = "", ...options } = {}) {
    const { child, ended } = this.start(command, args, options);
    child.stdin.end(input);
    return ended;
  }

  kitbag(args, options = {}) {
    return this.run(process.execPath, [this.script, ...args], options);
  }

  async dispose() {
    for (const cleanup of this.cleanups.reverse()) await cleanup();
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}

export function markdown(fields, body = "") {
  const lines = Object.entries(fields).map(
    ([key, value]) => `${key}: ${typeof value === "string" ? value : JSON.stringify(value)}\n`,
  );
  return `---\n${lines.join("")}---\n${body}`;
}

/** A zombie is dead too, and in a container nothing may ever collect it. */
export function isAlive(pid) {
  try {
    process.kill(Number(pid), 0);
    return !(existsSync("/proc/self") && /\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, "utf8")));
  } catch {
    return false;
  }
}

export const PEER = join(ROOT, "tests/support/peer-server.mjs");
export const SERVER_MEMORY = join(ROOT, "node_modules/@modelcontextprotocol/server-memory/dist/index.js");

/** The files of a home folder with this hook module in it. */
export function hookModule(source) {
  return { ".kitbag/hooks/test.mjs": `export default ${source};` };
}
