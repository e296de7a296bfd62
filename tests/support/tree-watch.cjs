// Preloaded where the system has no dependable recursive watch: Linux, and Wine. It builds one of plain watches,
// and notes on stderr each watch that Kitbag itself asks for.
const fs = require("node:fs");
const { EventEmitter } = require("node:events");
const { join } = require("node:path");

const watchPlainly = fs.watch;
fs.watch = (root, options, listener) => {
  fs.writeSync(2, `watch ${options.recursive ? "tree" : "alone"} ${root}\n`);
  if (!options.recursive) return watchPlainly(root, options, listener);
  const watchers = [];
  const add = (inner) => {
    try {
      const items = fs.readdirSync(join(root, inner), { withFileTypes: true });
      const onEvent = (event, name) => {
        if (event === "rename" && name) add(join(inner, name));
        listener(event, name && join(inner, name));
      };
      watchers.push(watchPlainly(join(root, inner), onEvent).on("error", () => {}));
      for (const item of items) if (item.isDirectory()) add(join(inner, item.name));
    } catch {
      // It is a file, or has gone again.
    }
  };
  add("");
  return Object.assign(new EventEmitter(), { close: () => watchers.map((watcher) => watcher.close()) });
};
