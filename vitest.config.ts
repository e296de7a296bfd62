import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    // These folders need big downloads. Each has a script of its own, which names it as the mode.
    ...(mode === "test"
      ? { include: ["tests/**/*.test.ts"], exclude: ["tests/hosts", "tests/packaging"] }
      : { include: [`tests/${mode}/*.test.ts`] }),
    // Tests spend much of their time waiting for a child process, and share no state in this one.
    maxWorkers: availableParallelism() + 1,
    isolate: false,
    // A busy machine makes real processes slow.
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 20 } },
  },
}));
