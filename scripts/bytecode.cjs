// The build compiles each chunk ahead of time, which spares every start that work. Bytecode suits only the Node
// that made it, so any other Node finds none and compiles the chunks as usual.
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require("node:fs");
const { basename, dirname, join } = require("node:path");
const { Script } = require("node:vm");

/** @type {(chunk: string) => string} */
function bytecodePath(chunk) {
  return join(dirname(chunk), `${process.version}-${process.platform}-${process.arch}`, `${basename(chunk)}.bin`);
}

/** @type {(chunk: string, cachedData?: Buffer) => Script} */
function compile(chunk, cachedData) {
  const source = readFileSync(chunk, "utf8");
  return new Script(`(function (exports, require, module, __filename, __dirname) {${source}\n})`, {
    filename: chunk,
    cachedData,
  });
}

/** @type {(chunk: string) => void} */
exports.writeBytecode = (chunk) => {
  // A script that is loaded from bytecode cannot use import().
  if (/\bimport\(/.test(readFileSync(chunk, "utf8"))) return;
  // V8 would leave each function for its first call, and accepts bytecode only under the flags that it was saved with.
  const { setFlagsFromString } = require("node:v8");
  setFlagsFromString("--no-lazy");
  const script = compile(chunk);
  setFlagsFromString("--lazy");
  mkdirSync(dirname(bytecodePath(chunk)), { recursive: true });
  writeFileSync(bytecodePath(chunk), script.createCachedData());
};

exports.useBytecode = () => {
  const loadPlainly = require.extensions[".js"];
  require.extensions[".js"] = (module, chunk) => {
    const path = bytecodePath(chunk);
    if (!existsSync(path)) return loadPlainly(module, chunk);
    const run = compile(chunk, readFileSync(path)).runInThisContext();
    run(module.exports, module.require.bind(module), module, chunk, dirname(chunk));
  };
};
