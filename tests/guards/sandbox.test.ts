import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { BYPASS } from "../support/agents.ts";
import { bash, make, tryLines } from "../support/calls.ts";
import { createWorld, settingsHook, useRealProcesses } from "../support/setup.ts";

useRealProcesses();

const trial = "command -v socat && command -v curl && bwrap --unshare-all --ro-bind / / --proc /proc --dev /dev true";
const hasSandbox = spawnSync("sh", ["-c", trial]).status === 0;
if (!hasSandbox) process.stderr.write("Skipped: the sandbox's tests, which need bubblewrap, socat and curl.\n");

const on = (sandbox = {}, more = {}) => ({ "settings.json": { sandbox: { enabled: true, ...sandbox }, ...more } });

async function loopbackServer() {
  const server = createServer((_, response) => response.end("reached"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

describe.runIf(hasSandbox)("in the sandbox", () => {
  test("a script runs unasked, writes only in the project and its temporary folder, and leaves nothing behind", async () => {
    const files = {
      "run.sh": "echo in > in.txt; echo out > ../out.txt; echo out > ~/.claude/debug/x; echo t > $TMPDIR/t",
    };
    const user = { ...on(), "debug/keep": "" };
    const { world, texts } = await tryLines(["sh run.sh", 'cat "$TMPDIR/t"; echo "it\'s !$((1+1))"; exit 3'], {
      user,
      files,
    });
    expect(texts[0]).toContain("Read-only file system");
    expect(texts[1]).toMatch(/^t\nit's !2\nExit code 3\nCommands run in a sandbox/);
    expect(readdirSync(world.project).sort()).toEqual(["in.txt", "run.sh"]);
    expect([world.has("../out.txt"), world.has(world.home, ".claude/debug/x")]).toEqual([false, false]);
  });

  test("no file that needs a person can be written, made, or moved away", async () => {
    const kept = [
      ".git/config",
      ".git/hooks/pre-commit",
      ".claude/settings.json",
      "tools/guard.sh",
      "app/[id]/.claude/x",
      "locked/a",
      "b.lock",
    ];
    const absent = [
      ".mcp.json",
      ".cursor/mcp.json",
      ".kitbag/hooks/x.mjs",
      ".claude/settings.local.json",
      ".husky/x",
      "later.txt",
    ];
    const attempt = (path) => `mkdir -p "$(dirname '${path}')"; rm -f '${path}'; echo bad > '${path}'`;
    const script = ["mv tools t; mv .claude c", ...[...kept, ...absent, "free.txt"].map(attempt)].join("\n");
    const permissions = { deny: ["Edit(locked/**)", "Edit(./later.txt)"] };
    const { world } = await tryLines(["sh run.sh"], {
      user: on({}, { permissions, ...settingsHook("Stop", "sh tools/guard.sh") }),
      files: {
        ...Object.fromEntries(kept.map((path) => [path, "{}"])),
        "run.sh": script,
        ".claude/settings.json": on({ filesystem: { denyWrite: ["*.lock"] } })["settings.json"],
      },
    });
    expect(kept.filter((path) => world.read(path).includes("bad"))).toEqual([]);
    expect(absent.filter((path) => world.has(path))).toEqual([]);
    expect(world.read("free.txt")).toBe("bad\n");
  });

  test("what a Read rule denies cannot be read, by any name or from history", async () => {
    const secrets = ["conf/key.pem", "app/[id]/B.PEM", "private/deep/a", ".env", "node_modules/p/c.pem"];
    const script = `cat ${secrets.map((path) => `'${path}'`).join(" ")} ~/.ssh/id ~/.claude/.credentials.json ~/note link open.txt; git show`;
    const permissions = { deny: ["Read(*.pem)", "Read(./private/**)", "Read(.env)", "Read(~/.ssh/**)"] };
    const { texts } = await tryLines(["sh run.sh", "git status --short --branch"], {
      user: { ...on({ filesystem: { denyRead: ["~/note"] } }, { permissions }), ".credentials.json": "SECRET" },
      home: { ".ssh/id": "SECRET", note: "SECRET" },
      files: {
        ...Object.fromEntries(secrets.map((path) => [path, "SECRET"])),
        link: { link: "conf/key.pem" },
        "open.txt": "OPEN",
        "run.sh": script,
      },
      prepare: (world) => world.commitAll(),
    });
    expect(texts[0]).toContain("OPEN");
    expect(texts[0]).not.toContain("SECRET");
    expect(texts[1]).toContain("## main");
  });

  test("only an allowed host is reached, and an untrusted project adds none", async () => {
    const port = await loopbackServer();
    const curl = (host, way = "--noproxy ''") => `curl -sS -m 10 ${way} http://${host}:${port}/`;
    const { texts } = await tryLines([curl("127.0.0.1"), curl("localhost"), curl("127.0.0.1", "--noproxy '*'")], {
      user: on({ network: { allowedDomains: ["127.0.0.1"] } }),
      project: on({ network: { allowedDomains: ["localhost"] } }),
    });
    expect(texts.map((text) => text === "reached")).toEqual([true, false, false]);
  });

  test("deny and ask rules and plan mode hold", async () => {
    const user = on({}, { permissions: { deny: ["Bash(touch denied)"], ask: ["Bash(touch asked)"] } });
    expect((await tryLines(["touch denied", "touch asked", "touch free"], { user })).ran).toEqual(["touch free"]);
    const { world } = await tryLines(["touch a"], { user, args: ["--permission-mode", "plan"] });
    expect(world.has("a")).toBe(false);
  });

  test.each([
    ["autoAllowBashIfSandboxed is false", { user: on({ autoAllowBashIfSandboxed: false }) }],
    ["an untrusted project says so", { user: on(), project: on({ autoAllowBashIfSandboxed: false }) }],
    ["only an untrusted project turns it on", { project: on({ autoAllowBashIfSandboxed: true }) }],
    ["the command is excluded", { user: on({ excludedCommands: ["touch"] }) }],
    ["a command could replace a linked .claude", { user: on(), files: { "cfg/a": "", ".claude": { link: "cfg" } } }],
  ])("a call needs approval when %s", async (_, options) => {
    expect((await tryLines(["touch a"], options)).ran).toEqual([]);
  });

  test("an untrusted project cannot loosen it, and a trusted one can", async () => {
    const project = on({ enabled: false, excludedCommands: ["touch"], filesystem: { allowWrite: [".."] } });
    const made = async (args) => (await tryLines(["touch ../out"], { user: on(), project, args })).world.has("../out");
    expect([await made(BYPASS), await made([...BYPASS, "--trust"])]).toEqual([false, true]);
  });

  test("leaving it needs approval, and can be forbidden", async () => {
    const made = async (sandbox, args) =>
      (await make([bash("touch ../out", { dangerouslyDisableSandbox: true })], { user: on(sandbox), args })).world.has(
        "../out",
      );
    expect(await made({}, [])).toBe(false);
    expect(await made({}, BYPASS)).toBe(true);
    expect(await made({ allowUnsandboxedCommands: false }, BYPASS)).toBe(false);
  });

  test("a command that times out is killed, and its stand-in files go", async () => {
    const { world, texts } = await make([bash("sleep 40", { timeout: 1000 })], { user: on() });
    expect(texts[0]).toContain("timed out");
    expect(readdirSync(world.project)).toEqual([]);
  });

  test("doctor says that it works", async () => {
    const { stdout } = await createWorld({ user: on() }).kitbag(["doctor"]);
    expect(stdout).toContain("✓ Bash calls run in the sandbox. They need no approval.");
  });
});

describe.runIf(process.platform === "linux")("without bubblewrap", () => {
  function barePath() {
    const { root } = createWorld();
    mkdirSync(`${root}/bin`);
    symlinkSync(spawnSync("sh", ["-c", "command -v touch"], { encoding: "utf8" }).stdout.trim(), `${root}/bin/touch`);
    return { PATH: `${root}/bin` };
  }

  test("commands need approval as before, and doctor says why", async () => {
    const options = { user: on({}, { permissions: { allow: ["Bash(touch b)"] } }), env: barePath() };
    const { world, ran } = await tryLines(["touch a", "touch b"], options);
    expect([ran, world.has("b")]).toEqual([["touch b"], true]);
    expect((await world.kitbag(["doctor"])).stdout).toMatch(/commands need approval.*Fix: install bubblewrap/);
  });

  test("with failIfUnavailable, none runs", async () => {
    const { world, texts } = await tryLines(["touch a"], {
      user: on({ failIfUnavailable: true }),
      env: barePath(),
      args: BYPASS,
    });
    expect([texts[0], world.has("a")]).toEqual([expect.stringContaining("the sandbox cannot start"), false]);
  });
});
