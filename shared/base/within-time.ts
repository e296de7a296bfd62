import { createContext, Script } from "node:vm";
import { asObject } from "./json.ts";

const context = createContext();
const script = new Script("work()");

/** Runs work that never yields, such as a pattern that may backtrack for hours. Undefined when its time is up. */
export function withinTime<T>(timeout: number, work: () => T): T | undefined {
  try {
    return script.runInContext(Object.assign(context, { work }), { timeout });
  } catch (error) {
    if (asObject(error).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return undefined;
    throw error;
  }
}
