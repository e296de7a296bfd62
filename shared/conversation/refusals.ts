import { KitbagError } from "../base/errors.ts";

export class ContextFullError extends KitbagError {}

/** The API will not take something that the conversation holds. */
export class ContentRefusedError extends KitbagError {}
