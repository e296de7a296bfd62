import { once } from "node:events";
import { join } from "node:path";
import type { RolldownOutput } from "rolldown";
import { findProgram } from "../../shared/base/process/programs.ts";
import { ROOT } from "./world.ts";

export const CHROMIUM = findProgram("chromium", process.env) ?? findProgram("chromium-browser", process.env);
export const SHOWS_APPS = {
  extensions: { "io.modelcontextprotocol/ui": { mimeTypes: ["text/html;profile=mcp-app"] } },
};

export async function launch(home) {
  const { chromium } = await import("playwright-core");
  return chromium.launch({ executablePath: CHROMIUM, env: { HOME: home, PATH: process.env.PATH } });
}

/** A tab that records its requests, and whatever goes wrong in it. */
async function openTab(browser, world, options) {
  const page = await browser.newPage({ viewport: { width: 960, height: 600 }, ...options });
  const tab = { page, requests: [], faults: [] };
  page.on("request", (request) => tab.requests.push(request.url()));
  page.on("pageerror", (error) => tab.faults.push(error.message));
  page.on("dialog", (dialog) => tab.faults.push(dialog.message()) && dialog.dismiss());
  page.setDefaultTimeout(15_000);
  world.cleanups.push(() => page.close());
  return tab;
}

export async function startUi(world, args = []) {
  const ui = world.start(process.execPath, [world.script, "ui", "--no-open", ...args]);
  await once(ui.child.stdout, "data");
  return Object.assign(ui, { address: ui.stdout.trim() });
}

export async function openUi(browser, world, { args, ...options } = {}) {
  const [ui, tab] = await Promise.all([startUi(world, args), openTab(browser, world, options)]);
  await tab.page.goto(ui.address);
  return { ...tab, ui };
}

let hostScript: Promise<RolldownOutput>;

/** Calls a tool as a host with the extension does: it shows the tool's page, then gives it the input and the result. */
export async function openApp(browser, host, name, input, { theme = "light", isTextOnly = false, ...options } = {}) {
  const { build } = await import("rolldown");
  const output = { format: "iife" };
  hostScript ??= build({ input: join(ROOT, "tests/support/app-host.mjs"), platform: "browser", write: false, output });
  const tool = (await host.client.listTools()).tools.find((listed) => listed.name === name);
  const { page, ...tab } = await openTab(browser, host.world, options);
  const told = [];
  await page.exposeFunction("callTool", (params) =>
    host.client.callTool(params).catch(() => ({ content: [], isError: true })),
  );
  await page.exposeFunction("tell", (params) => told.push(params));
  await page.addScriptTag({ content: (await hostScript).output[0].code });
  const began = performance.now();
  const html = await host.resource(tool._meta.ui.resourceUri);
  await page.evaluate((args) => window.show(...args), [html, { theme }, input]);
  const result = host.client.callTool({ name, arguments: input }).then(async (outcome) => {
    await page.evaluate(
      (sent) => window.bridge.sendToolResult(sent),
      isTextOnly ? { content: outcome.content } : outcome,
    );
    return outcome;
  });
  return { ...tab, page, app: page.frameLocator("iframe"), told, result, began };
}
