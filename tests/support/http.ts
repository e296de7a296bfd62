import { expect } from "vitest";
import { KITBAG } from "./world.ts";

/** Starts `kitbag serve --http` on a free port, and returns its URL. */
export async function serveHttp(world, args = [], env = {}) {
  const server = world.start(process.execPath, [KITBAG, "serve", "--http", "0", ...args], { env });
  await expect.poll(() => server.stderr).toContain("/mcp");
  return /http:\S+\/mcp/.exec(server.stderr)[0];
}
