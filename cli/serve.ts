import { once } from "node:events";
import { join } from "node:path";
import { Service } from "../server/service.ts";
import { serveOverStdio } from "../server/stdio.ts";
import { messageOf, UsageError } from "../shared/base/errors.ts";
import { log } from "../shared/base/log.ts";
import { isBridged } from "../shared/hosts/bridge.ts";
import type { Host } from "../shared/hosts/host.ts";
import { findHost } from "../shared/hosts/hosts.ts";
import { followBundleSwitch } from "../shared/library/history-setting.ts";
import { openKit } from "../shared/memory/kit.ts";
import { withChosenProject } from "../shared/settings/chosen-project.ts";
import type { Settings } from "../shared/settings/settings.ts";
import { isSet } from "./flag.ts";
import type { SERVE_FLAGS } from "./flags.ts";
import type { Invocation } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

type ServeInvocation = Invocation<typeof SERVE_FLAGS>;

export async function run(invocation: ServeInvocation): Promise<never> {
  const { bundleHistory } = invocation.flags;
  if (isSet(bundleHistory))
    await followBundleSwitch(readSettings(invocation), bundleHistory === "true").catch((error) =>
      log.warn(messageOf(error)),
    );
  const service = openService(invocation);
  const output = claimStdout();
  const { http: port, bind = "127.0.0.1", allowedHost: allowedHosts = [] } = invocation.flags;
  const serving =
    port === undefined
      ? Promise.race([serveOverStdio(service, process.stdin, output), once(process.stdout, "error")])
      : import("../server/http.ts").then(({ serveOverHttp }) =>
          serveOverHttp(service, { port, bind, allowedHosts, token: invocation.env.KITBAG_TOKEN }),
        );
  return runToEnd(
    Promise.race([serving, once(process, "SIGINT")]).then(() => 0),
    () => service.close(),
    output,
  );
}

export function openService(invocation: ServeInvocation): Service {
  const { flags, env } = invocation;
  const host = findHost(flags.host);
  const given = settingsFor(invocation, host);
  const settings = host?.startsIn === "anywhere" ? withChosenProject(given) : given;
  const isStdio = flags.http === undefined;
  const servesChat = isStdio && flags.hostRunsHooks === true;
  return new Service(openKit(settings), {
    host,
    pageSize: flags.pageSize,
    followsRoots: isStdio && !settings.project,
    entryProject: given.project,
    servesChat,
    isHooked: servesChat || Boolean(env.KITBAG_HOOKED),
  });
}

function settingsFor(invocation: ServeInvocation, host: Host | undefined): Settings {
  const { flags } = invocation;
  const source = [...new Set([...(flags.source ?? []), ...(flags.sources ?? [])])];
  const settings = readSettings({ ...invocation, flags: { ...flags, source } }, host);
  if (flags.http !== undefined && (flags.runner || flags.allowRunner))
    throw new UsageError(
      `${flags.runner ? "--runner" : "--allow-runner"} would let others spend your plan, so it cannot go with --http. Give the server an API key.`,
    );
  const overHttp = {
    personalFolders: flags.allowPersonal === true,
    memoryWrites: flags.allowMemoryWrites === true,
    libraryWrites: false,
    agents: flags.allowAgents === true,
    inlineShell: flags.allowShell === true && settings.features.inlineShell,
    argumentFiles: flags.allowFiles === true,
  };
  const isShared = flags.http !== undefined && !flags.allowPersonal;
  const bridge = host?.bridge;
  return {
    ...settings,
    hostRunsHooks: flags.hostRunsHooks || bridge?.runsItself?.includes("user") || isBridged(bridge, settings),

    memoryDir: isShared && !flags.memoryDir ? join(settings.kitbagHome, "team-memory") : settings.memoryDir,
    ...(flags.http !== undefined && { features: overHttp, runner: undefined }),
  };
}
