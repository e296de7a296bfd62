import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    // These folders need big downloads. Each has a script of its own, which names it as the mode.
    ...(mode === "test"
      ? {
          include: ["tests/**/*.test.ts"],
          exclude: ["tests/browser", "tests/editors", "tests/hosts", "tests/models", "tests/packaging"],
        }
      : { include: [`tests/${mode}/*.test.ts`] }),
    globalSetup: "tests/support/fresh-build.ts",
    // A test that starts the built program imports none of its source, so the watcher cannot tell which tests a change affects.
    forceRerunTriggers: ["cli", "client", "server", "shared", "builtin"].map(
      (folder) => `${process.cwd()}/${folder}/**`,
    ),
    // The hook modules that tests write are for Node to load, as in the product.
    server: { deps: { external: [/kitbag-\w{6}[\\/]/] } },
    coverage: {
      include: ["{cli,client,server,shared}/**/*.ts"],
      exclude: ["client/page"],
      reporter: ["text-summary", "html"],
    },
    // Tests spend much of their time waiting for a child process, and share no state in this one.
    maxWorkers: availableParallelism() + 1,
    isolate: false,
    // A busy machine makes real processes slow.
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 20 } },
  },
}));
