import { CHROMIUM, launch, openApp, SHOWS_APPS, startUi } from "../support/browser.ts";
import { connectClient } from "../support/host.ts";
import { skills } from "./data.ts";
import { inWorld, median, repeat, report, timed } from "./measure.ts";

const SIZE = 10_000;

export async function benchPage() {
  if (!CHROMIUM) throw new Error("The page's part needs chromium on the PATH.");
  await inWorld({ project: skills(SIZE) }, async (world) => {
    const browser = await launch(world.home);
    // A locator looks only twice a second once it has waited a while. This looks at every frame.
    const firstScreen = (frame) =>
      frame.waitForFunction(() => {
        [...document.querySelectorAll("[role=tab][aria-selected=false]")]
          .find((tab) => tab.textContent.includes("Library"))
          ?.click();
        return document.querySelectorAll(".row").length === 50;
      });
    // Each time has a new server and an empty browser cache, and begins once the server has answered.
    const inBrowser = async () => {
      const [ui, page] = await Promise.all([startUi(world), browser.newPage()]);
      const elapsed = await timed(() => page.goto(ui.address).then(() => firstScreen(page)));
      ui.child.kill();
      await page.close();
      return elapsed;
    };
    const inHost = async () => {
      const host = await connectClient(world, { capabilities: SHOWS_APPS });
      const { page, began } = await openApp(browser, host, "show_kitbag", {});
      await firstScreen(page.frames()[1]);
      const elapsed = performance.now() - began;
      await Promise.all([page.close(), host.client.close()]);
      return elapsed;
    };
    try {
      report(`${SIZE}: the first screen of kitbag ui`, median(await repeat(7, inBrowser)), "ms", { most: 1000 });
      report(`${SIZE}: the first screen in a host`, median(await repeat(7, inHost)), "ms", { most: 1000 });
    } finally {
      await browser.close();
    }
  });
}
