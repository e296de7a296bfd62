// Preloaded into each Node under Wine, for what Wine lacks.
const { readFileSync, writeSync } = require("node:fs");

// Wine refuses this socket option, which fetch sets.
process.binding("tcp_wrap").TCP.prototype.setKeepAlive = () => 0;

// A real Bash cannot fork here. A copy of node.exe under its name shows that a line got to run, and acts out one hook.
if (process.execPath.endsWith("bash.exe")) {
  const given = process.argv.at(-1);
  const script = given.includes("KITBAG_SCRIPT") ? readFileSync(0, "utf8").split("\0")[0] : given;
  const isGuard = script.endsWith("exit 2");
  writeSync(isGuard ? 2 : 1, isGuard ? "Not now" : `Bash ran ${script.slice(-100)}`);
  process.exit(isGuard ? 2 : 0);
}
