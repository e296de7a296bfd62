import { createInterface } from "node:readline";

export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

/** Asks each question in turn. After Ctrl-C or Ctrl-D there are no answers at all. */
export async function confirm(questions: string[], usual: boolean): Promise<boolean[] | undefined> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const lines = terminal[Symbol.asyncIterator]();
  const answers: boolean[] = [];
  try {
    for (const question of questions) {
      let answer = "?";
      while (!/^(?:y|yes|n|no|)$/.test(answer)) {
        terminal.setPrompt(`${question} ${usual ? "[Y/n]" : "[y/N]"} `);
        terminal.prompt();
        const { done, value } = await lines.next();
        if (done) return undefined;
        answer = value.trim().toLowerCase();
      }
      answers.push(answer === "" ? usual : answer.startsWith("y"));
    }
    return answers;
  } finally {
    terminal.close();
    console.log("");
  }
}
