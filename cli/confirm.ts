import { createInterface } from "node:readline";

export function hasTerminal(): boolean {
  return process.stdin.isTTY && process.stdout.isTTY;
}

/** Asks one question, and resolves to the line that was typed. After Ctrl-C or Ctrl-D it is undefined. */
export type Ask = (question: string) => Promise<string | undefined>;

/** Runs `work` with the terminal. A line that is typed ahead answers the next question. */
export async function withQuestions<T>(work: (ask: Ask) => Promise<T>): Promise<T> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const lines = terminal[Symbol.asyncIterator]();
  try {
    return await work(async (question) => {
      terminal.setPrompt(`${question} `);
      terminal.prompt();
      return (await lines.next()).value?.trim();
    });
  } finally {
    terminal.close();
    console.log("");
  }
}

export async function askYesOrNo(ask: Ask, question: string, usual: boolean): Promise<boolean | undefined> {
  for (;;) {
    const answer = await ask(`${question} ${usual ? "[Y/n]" : "[y/N]"}`);
    if (answer === undefined) return undefined;
    if (/^(?:y|yes|n|no|)$/i.test(answer)) return answer === "" ? usual : /^y/i.test(answer);
  }
}

export function confirm(question: string, usual: boolean): Promise<boolean | undefined> {
  return withQuestions((ask) => askYesOrNo(ask, question, usual));
}
