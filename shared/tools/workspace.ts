import { bash } from "./bash.ts";
import { edit } from "./edit.ts";
import { glob } from "./glob.ts";
import { grep } from "./grep.ts";
import { read } from "./read.ts";
import type { Tool } from "./tool.ts";
import { write } from "./write.ts";

export const READING_TOOLS: Tool[] = [read, glob, grep];
export const WORKSPACE_TOOLS: Tool[] = [...READING_TOOLS, write, edit, bash];
