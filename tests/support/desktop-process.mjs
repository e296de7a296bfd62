// Imitates the Electron utility process in which Claude Desktop runs a bundle: node desktop-process.mjs ENTRY ARG…
import { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";

const [entry, ...args] = process.argv.slice(2);
Object.defineProperty(process.versions, "electron", { value: "39.0.0" });
process.argv = ["node", entry, ...args];
process.execPath = "/Applications/Claude.app/Contents/MacOS/no-such-program";

process.stdout.write = (chunk, ...rest) => {
  process.send(
    String(chunk),
    rest.find((item) => typeof item === "function"),
  );
  return true;
};
const input = new PassThrough();
for (const method of ["on", "once", "off", "removeListener", "read", "pause", "resume", "pipe", "setEncoding"])
  process.stdin[method] = input[method].bind(input);
process.on("message", (text) => input.write(text)).on("disconnect", () => input.end());

await import(pathToFileURL(entry));
