import { isAbsolute } from "node:path";
import { statOf } from "../../base/files/paths.ts";
import { readText } from "../../base/files/read.ts";
import { isRemotePath } from "../../base/files/spelling.ts";
import { asList, asObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { bridgeFiles, registeredIn } from "../../hosts/bridge.ts";
import type { Host } from "../../hosts/host.ts";
import type { Settings } from "../../settings/settings.ts";
import { unapprovedHooks } from "./codex-approval.ts";
import { ConfigFile } from "./config-file.ts";
import type { Finding } from "./diagnosis.ts";
import { programsIn } from "./registration.ts";

/** Whether the person's hooks and memories reach the host's own turns. No registered command is run. */
export async function diagnoseBridge(host: Host, settings: Settings): Promise<Finding[]> {
  const { bridge, name, title } = host;
  if (!bridge) return [];
  const path = bridgeFiles(bridge, settings).find(registeredIn);
  const fix = `Fix: kitbag install ${name}`;
  if (!path) return [{ level: "warning", text: `Your hooks and memories do not reach ${title}'s own turns. ${fix}` }];
  const [item] = Object.values(ConfigFile.peek(path, host)?.share.hooks ?? {});
  const [{ command = readText(path, LIMITS.settingsFile) } = {}] = asList(item?.hooks ?? item).map(asObject);
  if (!item && "item" in bridge.registration)
    return [{ level: "error", text: `${path} does not parse, so its hooks do not run. Fix: mend it.` }];
  const gone = programsIn(String(command)).find(
    (program) => isAbsolute(program) && !isRemotePath(program) && !statOf(program),
  );
  if (gone)
    return [{ level: "error", text: `The bridge in ${path} starts ${gone}, which is gone, so no hook runs. ${fix}` }];

  const unapproved = bridge.needsApproval ? await unapprovedHooks(host, path, settings) : [];
  if (unapproved.length > 0)
    return [
      {
        level: "warning",
        text: `These hooks of Kitbag are not approved: ${unapproved.join(", ")}. Fix: ${bridge.consent}`,
      },
    ];
  return [{ level: "ok", text: `The bridge for your hooks and memories is in ${path}.` }];
}
