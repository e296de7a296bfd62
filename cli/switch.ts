import { UsageError } from "../shared/base/errors.ts";
import { kitbag } from "../shared/base/own-command.ts";
import { printable } from "../shared/base/text/printable.ts";
import { typedWord } from "../shared/base/text/shell-quote.ts";
import { openLibrary } from "../shared/library/catalog.ts";
import { findSwitchable, setSwitch, switchables } from "../shared/setup/switching.ts";
import type { SWITCH_FLAGS } from "./flags.ts";
import { type Invocation, withProjectArgument } from "./invocation.ts";
import { claimStdout, runToEnd } from "./lifetime.ts";
import { readSettings } from "./settings.ts";

/** `disable` and `enable`. */
export async function run(invocation: Invocation<typeof SWITCH_FLAGS>): Promise<never> {
  const { name: command, args, flags } = withProjectArgument(invocation);
  const [name] = args;
  if (name === undefined) throw new UsageError(`Name the entry, hook or library: ${kitbag(`${command} NAME`)}`);
  const settings = readSettings({ ...invocation, flags });
  // Hook modules are loaded, and one may print or leave a timer running.
  const output = claimStdout();
  const isOff = command === "disable";
  const target = findSwitchable(await switchables(openLibrary(settings).current), name, flags.kind, isOff);
  const lines = [await setSwitch(settings, target, isOff, flags.project !== undefined)];
  if (isOff && target.kind !== "library" && !target.from?.startsWith("library"))
    lines.push("Its file is unchanged, so a host that reads that file by itself still has it.");
  if (isOff) lines.push(`To switch it on again, run: ${kitbag(`enable ${typedWord(name)}`)}`);
  output.write(`${printable(lines.join("\n"))}\n`);
  return runToEnd(Promise.resolve(0), async () => {}, output);
}
