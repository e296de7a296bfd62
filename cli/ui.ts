import { once } from "node:events";
import spawn from "cross-spawn";
import { serveToBrowser } from "../server/browser.ts";
import { Service } from "../server/service.ts";
import { findProgram } from "../shared/base/process/programs.ts";
import { openKit } from "../shared/memory/kit.ts";
import type { Settings } from "../shared/settings/settings.ts";
import type { UI_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

export async function run(invocation: Invocation<typeof UI_FLAGS>): Promise<never> {
  const port = invocation.flags.port ?? 0;
  const settings = readSettings(invocation);
  const options = { followsRoots: false, servesChat: false, isHooked: false, servesBrowser: true };
  const service = new Service(openKit(settings), options);
  const output = claimStdout();
  const serve = async (): Promise<number> => {
    const address = await serveToBrowser(service, port);
    output.write(`${address}\n`);
    console.error("Kitbag's page is at this address until you press Ctrl-C.");
    if (invocation.flags.open) openBrowser(address, settings);
    await once(process, "SIGINT");
    return 0;
  };
  return runToEnd(serve(), () => service.close(), output);
}

/** The browser is the person's, so unlike Kitbag's other children it outlives this process. */
function openBrowser(address: string, { platform, env, home }: Settings): void {
  const [name = "", ...args] = env.BROWSER ? [env.BROWSER] : (OPENERS[platform] ?? ["xdg-open"]);
  const failed = (): void => console.error(`${name} did not start, so open the address yourself.`);
  spawn(findProgram(name, env) ?? name, [...args, address], { cwd: home, env, stdio: "ignore", detached: true })
    .on("error", failed)
    .unref();
}
