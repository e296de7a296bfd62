import { describe, expect, test } from "vitest";
import { absolutePath } from "../../shared/base/files/spelling.ts";
import { whileBusy } from "../../shared/base/files/write.ts";
import { variableIn, withUsualPath, withVariables } from "../../shared/base/process/environment.ts";
import { findBash, lastingNode } from "../../shared/base/process/programs.ts";
import { fitsCommandLine } from "../../shared/base/process/run.ts";
import { typedWord } from "../../shared/base/text/shell-quote.ts";
import { findHost, installedHosts } from "../../shared/hosts/hosts.ts";
import { coversPath, isSpelledOut } from "../../shared/permissions/path-rules.ts";
import { parseRule } from "../../shared/permissions/rule.ts";
import { place } from "../../shared/permissions/shell-paths.ts";
import { mayBeProject, pathOfRoot } from "../../shared/settings/project.ts";
import { createWorld } from "../support/setup.ts";

const w = String.raw;
const APP = w`C:\app`;

describe("on Windows", () => {
  test.each([
    w`keys\a.txt`,
    "c:/app/keys/a.txt",
    "/c/app/keys/a.txt",
    "/cygdrive/c/app/x/../keys/a.txt",
    w`\app\keys\a.txt`,
    w`\\?\C:\app\keys\a.txt`,
    w`\\localhost\c$\app\keys\a.txt`,
    w`keys. \a.txt.`,
    w`keys::$INDEX_ALLOCATION\a.txt::$DATA`,
  ])("%s is one file", (path) => {
    expect(absolutePath(APP, path, "win32")).toBe(w`C:\app\keys\a.txt`);
  });

  test.each([
    ["//c/app/keys/**", w`C:\APP\Keys\a.txt`, true],
    ["//C/App/keys/a.txt", w`c:\app\keys\a.txt`, true],
    ["//c/app/keys/**", w`D:\app\keys\a.txt`, false],
    ["//c/app/keys", w`C:\app\keys2\a.txt`, false],
    ["//**/*.pem", w`D:\certs\a.PEM`, true],
    ["//**/*.pem", w`\\nas\share\a.pem`, true],
    ["//*/app/keys/*", w`C:\app\keys\a.txt`, true],
    [w`keys\**`, w`C:\app\keys\a.txt`, true],
    [w`.\keys\*.txt`, w`c:\App\keys\a.txt`, true],
    [w`C:\app\keys\**`, w`C:\app\keys\a.txt`, true],
    [w`C:\\app\\keys\\**`, w`C:\app\keys\a.txt`, true],
    ["C:/app/keys/**", w`C:\app\keys\a.txt`, true],
    ["//C:/app/keys/**", w`C:\app\keys\a.txt`, true],
    [w`\\nas\share\**`, w`\\NAS\share\a.txt`, true],
    [w`~\.ssh\**`, w`C:\Users\me\.ssh\id`, true],
    [w`./pages/\[id\].ts`, w`C:\app\pages\[id].ts`, true],
    ["/keys/**", w`C:\other\keys\a.txt`, false],
  ])("Read(%s) and %s: %s", (pattern, path, isCovered) => {
    const places = { cwd: APP, home: w`C:\Users\me` };
    expect(coversPath(parseRule(`Read(${pattern})`, APP), path, places, "win32")).toBe(isCovered);
  });

  test("a rule from a drive can reach outside the project", () => {
    const rules = [w`Read(D:\notes\**)`, w`Read(notes\**)`].map((text) => parseRule(text, APP));
    expect(rules.map((rule) => isSpelledOut(rule, "win32"))).toEqual([true, false]);
  });

  test.each([
    ["/c/app/.env", [w`C:\app\.env`]],
    ["/usr/../D/x", [w`D:\x`]],
    ["/tmp/x", [w`C:\Temp\x`]],
    ["../x", [w`C:\x`]],
    ["/etc/passwd", undefined],
    ["//nas/share/x", undefined],
    ["D:x", undefined],
  ])("Git Bash finds %s at %j", (word, paths) => {
    expect(place(APP, word, { env: { Temp: w`C:\Temp` } }, "win32")).toEqual(paths);
  });

  test.each([
    [w`C:\Windows\System32`, false],
    [w`e:\winnt\SysWOW64`, false],
    [w`C:\Program Files\WindowsApps\Claude_1\app`, false],
    [w`C:\Users\me\AppData\Local\Programs\cursor`, false],
    [w`c:\users\ME`, false],
    ["D:\\", false],
    [w`C:\Windows-tools`, true],
  ])("%s may be an implied project: %s", (folder, may) => {
    const machine = { platform: "win32", home: w`C:\Users\me`, env: { SYSTEMROOT: w`E:\WINNT` } };
    expect(mayBeProject(folder, machine)).toBe(may);
  });

  test.each(["file:///c%3A/my%20app", "file:///C:/my app/", w`c:\my app`, "/c:/my app"])("the root %s", (root) => {
    expect(pathOfRoot(root, "win32")).toBe(w`C:\my app`);
  });

  test("a variable is one variable in any case, and the Path gains nothing of Unix", () => {
    expect(["win32", "linux"].map((platform) => variableIn({ Path: "a" }, "PATH", platform))).toEqual(["a", undefined]);
    expect(withVariables({ Path: "a" }, { PATH: "b" }, "win32")).toEqual({ Path: "b" });
    expect(withUsualPath({ Path: w`"C:\a"` }, w`C:\node`, "win32")).toEqual({ Path: w`C:\a;C:\node` });
  });

  test.each([
    ["Git/cmd", "Git/bin/bash.exe"],
    ["Git/mingw64/bin", "Git/bin/bash.exe"],
    ["scoop/shims", "scoop/apps/git/current/bin/bash.exe"],
    ["nowhere", "Programs/Git/bin/bash.exe"],
  ])("with git.exe in %s, Bash is %s and never WSL's", (folder, bash) => {
    const world = createWorld({ files: { [`${folder}/git.exe`]: "", [bash]: "", "System32/bash.exe": "" } });
    const Path = [world.path("System32"), world.path(folder)].join(";");
    expect(findBash({ Path, PROGRAMFILES: world.path("Programs") }, "win32")).toBe(world.path(bash));
    expect(findBash({ Path: world.path("System32") }, "win32")).toBeUndefined();
  });

  test("a script that Git Bash would cut or misread stays off the command line", () => {
    const scripts = ["echo hi", "x".repeat(40_000), w`echo "a\\"`];
    expect(scripts.map((script) => fitsCommandLine(script, "win32"))).toEqual([true, false, false]);
  });

  test("a fix is quoted for cmd.exe", () => {
    expect([APP, "D:\\", "a.md"].map((word) => typedWord(word, "win32"))).toEqual([w`"C:\app"`, w`"D:\\"`, "a.md"]);
  });

  test("a write is tried again while the file is busy, and only there", async () => {
    const failing =
      (...codes) =>
      async () => {
        if (codes.length > 0) throw Object.assign(new Error("Refused"), { code: codes.shift() });
        return "written";
      };
    expect(await whileBusy(failing("EPERM", "EBUSY", "EACCES"), "win32")).toBe("written");
    await expect(whileBusy(failing("ENOSPC"), "win32")).rejects.toThrow("Refused");
    await expect(whileBusy(failing("EPERM"), "linux")).rejects.toThrow("Refused");
  });

  test("the packaged Claude Desktop is found, and has a config of its own", () => {
    const world = createWorld();
    const machine = {
      platform: "win32",
      home: world.home,
      env: { LocalAppData: world.path("L"), AppData: world.path("R") },
    };
    const file = () => findHost("claude-desktop").userFile(machine);
    expect([file(), installedHosts(machine)]).toEqual([world.path("R/Claude/claude_desktop_config.json"), []]);
    world.write({ "L/Packages/Claude_abc/Settings/x": "", "L/Packages/ClaudeMonet_abc/x": "" });
    expect(file()).toBe(world.path("L/Packages/Claude_abc/LocalCache/Roaming/Claude/claude_desktop_config.json"));
    expect(installedHosts(machine)).toMatchObject([{ name: "claude-desktop" }]);
  });
});

describe("on macOS", () => {
  test("a bare PATH gains Homebrew, and an app's own folder is no project", () => {
    expect(withUsualPath({ PATH: "/usr/bin" }, undefined, "darwin").PATH).toBe(
      "/usr/bin:/opt/homebrew/bin:/usr/local/bin",
    );
    const machine = { platform: "darwin", home: "/Users/me", env: {} };
    const folders = ["/Applications/Zed.app/Contents/MacOS", "/Users/me/my.app"];
    expect(folders.map((folder) => mayBeProject(folder, machine))).toEqual([false, true]);
  });

  test("a rule whose start passes through a link, as /tmp does, covers the file by its real name", () => {
    const world = createWorld({ files: { "private/tmp/keys/a": "", tmp: { link: "private/tmp" } } });
    const rule = parseRule(`Read(/${world.path("tmp/keys")}/**)`, world.project);
    expect(coversPath(rule, world.path("private/tmp/keys/a"), { cwd: world.project, home: world.home })).toBe(true);
  });
});

test.each([
  ["Cellar/node/20.19.0/bin/node", "opt/node", "../Cellar/node/20.19.0", "opt/node/bin/node"],
  ["Cellar/node@22/22.1.0_1/bin/node", "opt/node@22", "../Cellar/node@22/22.1.0_1", "opt/node@22/bin/node"],
  ["snap/node/1234/bin/node", "snap/node/current", "1234", "snap/node/current/bin/node"],
  ["apps/nodejs/22.1.0/node.exe", "apps/nodejs/current", "22.1.0", "apps/nodejs/current/node.exe"],
  [
    "node-versions/v22.1.0/installation/bin/node",
    "aliases/default",
    "../node-versions/v22.1.0/installation",
    "aliases/default/bin/node",
  ],
  ["Cellar/node/20.19.0/bin/node", "opt/node", "../Cellar/node/23.0.0", "Cellar/node/20.19.0/bin/node"],
])("the Node in %s, with %s linked to %s, is recorded as %s", (node, link, target, recorded) => {
  const world = createWorld({ files: { [node]: "", "Cellar/node/23.0.0/bin/node": "", [link]: { link: target } } });
  expect(lastingNode(world.path(node), world.home)).toBe(world.path(recorded));
});

test("a link to Node that belongs to one shell is not recorded", () => {
  const world = createWorld({ files: { "v22/node.exe": "", "fnm_multishells/1": { link: "../v22" } } });
  expect(lastingNode(world.path("fnm_multishells/1/node.exe"), world.home)).toBe(world.path("v22/node.exe"));
});
