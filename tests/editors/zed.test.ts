import { execFileSync } from "node:child_process";
import { machine } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { APIS, startModel } from "../hosts/model-apis.ts";
import { AT_START, BRIEFED, ENTRIES, marksIn } from "../support/library.ts";
import { createWorld } from "../support/setup.ts";
import { until } from "./vscode.ts";

const DISPLAY = ":71";

test("Zed lists the commands, and its model gets the standing text", { timeout: 400_000 }, async () => {
  const world = createWorld(BRIEFED);
  const model = await startModel(world, APIS.anthropic, [], "use_skill");
  const settings = {
    language_models: { anthropic: { api_url: model.url } },
    agent: { default_model: { provider: "anthropic", model: "claude-sonnet-4-5-latest" } },
    session: { trust_all_worktrees: true },
    auto_update: false,
    auto_install_extensions: { html: false },
    telemetry: { metrics: false, diagnostics: false },
  };
  world.write({ ".config/zed/settings.json": settings }, world.home);
  await world.kitbag(["install", "zed", "--trust"]);

  world.start("Xvfb", [DISPLAY, "-screen", "0", "1280x800x24", "-nolock"]);
  const xdotool = (...args) =>
    execFileSync("xdotool", args, { env: { ...world.env, DISPLAY }, encoding: "utf8", stdio: "pipe" });
  await until(() => xdotool("getmouselocation"));
  const zed = world.start(join(process.env.EDITORS_FOLDER, "zed/lib/zed/zed-editor"), [world.project], {
    env: {
      DISPLAY,
      XDG_RUNTIME_DIR: world.root,
      ANTHROPIC_API_KEY: "dummy-key",
      ZED_ALLOW_ROOT: "true",
      ZED_ALLOW_EMULATED_GPU: "1",
      VK_ICD_FILENAMES: `/usr/share/vulkan/icd.d/lvp_icd.${machine()}.json`,
      RUST_LOG: "info,context_server=trace",
    },
  });
  const log = () =>
    zed.stdout +
    zed.stderr +
    (world.has(world.home, ".local/share/zed/logs/Zed.log")
      ? world.read(world.home, ".local/share/zed/logs/Zed.log")
      : "");
  await expect.poll(log, { timeout: 120_000, interval: 500 }).toMatch(/registering context server command.*ship/);

  // There is no window manager to give the window the keyboard.
  xdotool("windowfocus", xdotool("search", "--name", ".").trim().split("\n").at(-1));
  xdotool("key", "ctrl+shift+question");
  await until(async () => {
    await sleep(8000);
    if (model.requests.length > 0) return true;
    xdotool("type", "Hello");
    xdotool("key", "Return");
  }, 200_000);
  expect(marksIn(model.requests[0])).toEqual([...AT_START, ...ENTRIES].sort());
  expect(log()).not.toContain("invalid_type");
});
