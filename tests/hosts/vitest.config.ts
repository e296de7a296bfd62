import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["tests/hosts/*.test.ts"], testTimeout: 120_000 } });
