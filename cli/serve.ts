import { once } from "node:events";
import * as z from "zod";
import { Service } from "../server/service.ts";
import { serveOverStdio } from "../server/stdio.ts";
import { UsageError } from "../shared/base/errors.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { openKit } from "../shared/memory/kit.ts";
import type { Settings } from "../shared/settings/settings.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { parseOptions, wholeNumber } from "./options.ts";
import { readSettings } from "./settings.ts";

const off = z.boolean().default(false);
const list = z.array(z.string()).catch([]);
const Flags = z.object({
  host: z.string().transform(findHost).optional(),
  hostRunsHooks: off,
  pageSize: wholeNumber(1).optional(),
  source: list,
  sources: list,
  http: wholeNumber(0, 65_535).optional(),
  bind: z.string().default("127.0.0.1"),
  allowedHost: list,
  allowPersonal: off,
  allowMemoryWrites: off,
  allowAgents: off,
  allowShell: off,
  allowFiles: off,
});

export async function run(invocation: Invocation): Promise<never> {
  const flags = parseOptions(Flags, invocation.flags);
  const settings = settingsFor(invocation, flags);
  const followsRoots = !settings.project && flags.http === undefined;
  const servesChat = flags.hostRunsHooks && flags.http === undefined;
  const isHooked = servesChat || Boolean(invocation.env.KITBAG_HOOKED);
  const service = new Service(openKit(settings), { ...flags, followsRoots, servesChat, isHooked });
  const output = claimStdout();
  const { http: port, bind, allowedHost: allowedHosts } = flags;
  const serving =
    port === undefined
      ? serveOverStdio(service, output)
      : import("../server/http.ts").then(({ serveOverHttp }) =>
          serveOverHttp(service, { port, bind, allowedHosts, token: invocation.env.KITBAG_TOKEN }),
        );
  return runToEnd(
    Promise.race([serving, once(process, "SIGINT")]).then(() => 0),
    () => service.close(),
    output,
  );
}

function settingsFor(invocation: Invocation, flags: z.infer<typeof Flags>): Settings {
  const settings = readSettings({
    ...invocation,
    flags: { ...invocation.flags, source: [...flags.source, ...flags.sources] },
  });
  if (flags.http !== undefined && invocation.flags.runner)
    throw new UsageError(
      "--runner would let others spend your plan, so it cannot go with --http. Give the server an API key.",
    );
  const overHttp = {
    personalFolders: flags.allowPersonal,
    memoryWrites: flags.allowMemoryWrites,
    agents: flags.allowAgents,
    inlineShell: flags.allowShell && settings.features.inlineShell,
    argumentFiles: flags.allowFiles,
  };
  const { bridge } = flags.host ?? {};
  const hostRunsHooks =
    flags.hostRunsHooks || Boolean(bridge?.runsItself?.includes("user")) || isBridged(bridge, settings);
  return {
    ...settings,
    hostRunsHooks,
    listedByHost: flags.host?.listsItself,
    ...(flags.http !== undefined && { features: overHttp, runner: undefined }),
  };
}
