import * as z from "zod";
import { MEMORY_TYPES } from "./kinds.ts";

/** The tool as both a host's model and an agent see it. */
export const SEARCH_MEMORY = {
  name: "search_memory",
  description: "Search what was saved about the user, their feedback and the project. An empty query lists the newest.",
  input: z.object({
    query: z.string().default(""),
    type: z.enum(MEMORY_TYPES).optional(),
    limit: z.int().min(1).default(5),
  }),
};
