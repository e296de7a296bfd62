import type { Hook, HookInput, HookPoint, HookPoints, HookResult } from "./hook.ts";

/** What a hook at this point is given. */
export type HookContextAt<Point extends HookPoint> = HookPoints[Point]["input"] &
  Pick<HookInput, "session" | "signal" | "addLater"> & { point: Point };

/** What a hook at this point may return. A key that would have no effect there does not compile. */
export type HookResultAt<Point extends HookPoint> = {
  [Key in keyof HookResult]?: Key extends HookPoints[Point]["keys"] | "notice" | "stopChain" ? HookResult[Key] : never;
};

export interface HookDefinition<Point extends HookPoint> extends Omit<Hook, "point" | "matches" | "run"> {
  matches?(context: HookContextAt<Point>): boolean | Promise<boolean>;
  // biome-ignore lint/suspicious/noConfusingVoidType: a hook that only observes returns nothing
  run(context: HookContextAt<Point>): HookResultAt<Point> | void | Promise<HookResultAt<Point> | void>;
}

/** Makes a hook whose context and result are typed for its point. A bare function stands for its `run`. */
export function defineHook<Point extends HookPoint>(
  point: Point,
  definition: HookDefinition<Point> | HookDefinition<Point>["run"],
): Hook {
  const whole = typeof definition === "function" ? { name: definition.name || point, run: definition } : definition;
  // The pipeline gives each point the input that `HookPoints` promises, which the wider `Hook` cannot express.
  return { ...whole, point } as Hook;
}
