import { askUserQuestion } from "./ask-user-question.ts";
import { bash } from "./bash.ts";
import { bashOutput } from "./bash-output.ts";
import { edit } from "./edit.ts";
import { glob } from "./glob.ts";
import { grep } from "./grep.ts";
import { killShell } from "./kill-shell.ts";
import { read } from "./read.ts";
import { todoWrite } from "./todo-write.ts";
import type { Tool } from "./tool.ts";
import { webFetch } from "./web-fetch.ts";
import { webSearch } from "./web-search.ts";
import { write } from "./write.ts";

export const READING_TOOLS: Tool[] = [read, glob, grep];
export const WORKSPACE_TOOLS: Tool[] = [
  ...READING_TOOLS,
  write,
  edit,
  bash,
  bashOutput,
  killShell,
  webFetch,
  webSearch,
  todoWrite,
  askUserQuestion,
];
