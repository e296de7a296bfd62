import manifest from "../../package.json" with { type: "json" };

export const VERSION: string = manifest.version;

/** The build sets this. */
declare const KITBAG_BUILD: string | undefined;

/** Differs between any two builds, so that no cache outlives the code that made it. */
export const BUILD: string = typeof KITBAG_BUILD === "string" ? KITBAG_BUILD : VERSION;
