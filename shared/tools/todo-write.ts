import * as z from "zod";
import { defineTool, type Todo } from "./tool.ts";

export const todoWrite = defineTool({
  name: "TodoWrite",
  description:
    "Keep a list of the steps of a longer task, which the user sees. Send the whole list each time, with one step in progress.",
  input: z.object({
    todos: z.array(
      z.object({
        content: z.string().min(1),
        status: z.enum(["pending", "in_progress", "completed"]),
        activeForm: z.string().optional().describe('The step as it goes on, as in "Running the tests"'),
      }),
    ),
  }),
  run: ({ todos }) => ({ text: `The list is saved. ${progressOf(todos)}`, todos, response: { newTodos: todos } }),
});

export function progressOf(todos: Todo[]): string {
  const done = todos.filter(({ status }) => status === "completed").length;
  const now = todos.find(({ status }) => status === "in_progress");
  return `${done}/${todos.length} done${now ? `, now: ${now.content}` : ""}`;
}
