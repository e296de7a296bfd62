import { once } from "node:events";
import { cpSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { vi } from "vitest";
import { launch } from "../support/browser.ts";
import { ROOT } from "../support/world.ts";

const PACKAGE = join(process.env.EDITORS_FOLDER, "code");
/** The suite has a network of its own, so any port is free. */
const ADDRESS = "127.0.0.1:8431";
const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.reduceMotion": "on",
  "git.enabled": false,
  "chat.disableAIFeatures": false,
  "chat.mcp.gallery.enabled": false,
  "chat.viewSessions.enabled": false,
  "chat.restoreLastPanelSession": false,
  "editor.accessibilitySupport": "off",
};

export const until = (check, timeout = 60_000) =>
  vi.waitUntil(
    () =>
      Promise.resolve()
        .then(check)
        .catch(() => false),
    { timeout, interval: 200 },
  );

/** Real VS Code, as code-server in Chromium. It reads the `mcp.json` that `kitbag install vscode` wrote. */
export class VsCode {
  static async start(world) {
    const [data, extensions] = [join(world.home, ".config", "Code"), join(world.root, "extensions")];
    cpSync(join(ROOT, "tests/editors/extension"), join(extensions, "kitbag.stand-in-1.0.0"), { recursive: true });
    world.write({ "User/settings.json": QUIET }, data);
    const socket = join(world.root, "stand-in.sock");
    // The package's launcher splits its arguments at spaces, so its Node is started directly.
    const { child } = world.start(
      join(PACKAGE, "bin/node"),
      [
        join(PACKAGE, "share/code-server/out/node/entry.js"),
        ...["--auth", "none", "--bind-addr", ADDRESS, "--user-data-dir", data, "--extensions-dir", extensions],
        ...["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"],
      ],
      { cwd: world.home, detached: true, env: { STAND_IN_SOCKET: socket, LANG: "C.UTF-8" } },
    );
    const browser = await launch(world.root);
    world.cleanups.push(
      () => process.kill(-child.pid, "SIGKILL"),
      () => browser.close(),
    );
    await until(() => fetch(`http://${ADDRESS}/healthz`));
    return new VsCode(await browser.newPage({ viewport: { width: 1400, height: 950 } }), socket);
  }

  constructor(page, socket) {
    this.page = page;
    this.socket = socket;
    this.box = page.locator(".interactive-input-part .monaco-editor").first();
    this.form = page.locator(".chat-question-carousel-container").last();
  }

  /** Asks the stand-in extension. */
  async ask(...question) {
    const sent = request({ socketPath: this.socket, method: "POST", agent: false }).end(JSON.stringify(question));
    const [response] = await once(sent, "response");
    return (await json(response)).value;
  }

  async open(folder) {
    await this.page.goto(`http://${ADDRESS}/?${new URLSearchParams({ folder })}`);
    await until(async () => (await this.ask("folder")) === folder, 180_000);
    await this.ask("run", "workbench.action.chat.open");
    // The extension answers here before the window has heard of its chat participant, and until then a message is lost.
    await until(() => this.say("Hello", 15_000), 90_000);
  }

  async typed() {
    return (await this.box.innerText()).replace(/\s+/g, " ").trim();
  }

  async type(text) {
    await this.box.click();
    await this.page.keyboard.press("Control+A");
    await this.page.keyboard.press("Delete");
    await this.page.keyboard.insertText(text);
  }

  /** Sends a message, and returns a function that reads its turn. */
  async say(text, timeout = undefined) {
    const { length } = await this.ask("turns");
    await this.type(text);
    await this.page.keyboard.press("Enter");
    const turn = async () => (await this.ask("turns"))[length];
    await until(turn, timeout);
    return turn;
  }

  /** Calls a tool in a new chat until it has ended or shows a form. Returns a function that waits for what the model gets. */
  async call(tool, input) {
    // An open form of an older chat would keep a new one from being shown.
    for (const close of await this.form.locator(".codicon-close").all()) await close.click();
    await this.ask("run", "workbench.action.chat.cancel");
    await this.ask("run", "workbench.action.chat.newChat");
    await until(async () => (await this.page.locator(".interactive-item-container").count()) === 0);
    const turn = await this.say(`call mcp_kitbag_${tool} ${JSON.stringify(input)}`);
    const allow = this.page.getByRole("button", { name: /^Allow/ }).first();
    await until(async () => (await turn()).hasEnded || (await this.form.count()) || allow.click({ timeout: 500 }));
    return () => until(async () => (await turn()).result);
  }

  async suggestionsFor(start) {
    await this.type(start.slice(0, -1));
    await this.page.keyboard.type(start.at(-1));
    await this.ask("begin", "editor.action.triggerSuggest");
    const rows = this.page.locator(".suggest-widget.visible .monaco-list-row");
    await rows.first().waitFor({ timeout: 5000 });
    return (await rows.allInnerTexts()).map((row) => row.trim().split(/\s/)[0].replace("/mcp.kitbag.", ""));
  }

  /** Picks a prompt, fills its fields, and returns what lands in the chat's box. */
  async prompt(name, ...answers) {
    await until(async () => (await this.suggestionsFor(`/mcp.kitbag.${name}`))[0] === name);
    await this.page.keyboard.press("Tab");
    const field = this.page.locator(".quick-input-widget input[type=text]");
    for (const answer of answers) {
      await field.fill(answer);
      // A suggestion that arrives late would take the place of the answer, so it is given time to.
      await sleep(2500);
      await field.press("Enter");
      await sleep(500);
    }
    return until(async () => !(await this.typed()).startsWith("/mcp") && this.typed());
  }

  async resource(label) {
    await this.ask("run", "workbench.action.closeAllEditors");
    await this.ask("begin", "workbench.action.quickOpen", `mcpr ${label}`);
    const row = this.page.locator(".quick-input-list .monaco-list-row", { hasText: label }).first();
    await row.waitFor();
    await sleep(1000);
    await row.click();
    return until(() => this.ask("shown", "mcp-resource"));
  }

  /** The frame of Kitbag's page, once it shows this text. */
  appShowing(text) {
    return until(async () => {
      for (const frame of this.page.frames().reverse())
        if (await frame.locator("#page").getByText(text).count()) return frame;
    });
  }
}
