import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["tests/**/*.test.ts"],
    exclude: ["tests/hosts"],
    // Tests spend much of their time waiting for a child process, so there are more workers than cores.
    maxWorkers: "200%",
    // Most tests start real processes, which a busy machine can make slow.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 20 } },
  },
});
