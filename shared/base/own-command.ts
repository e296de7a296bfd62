// Kitbag suggests commands in many messages, and each must work as printed, also where `kitbag` is not on the PATH.

let find = (): string => "kitbag";

/** `how` is called only if a message needs it, since it searches the PATH. */
export function setOwnCommand(how: () => string): void {
  let known: string | undefined;
  find = () => {
    known ??= how();
    return known;
  };
}

/** The line that a person would type to run Kitbag with these words. */
export function kitbag(words: string): string {
  return `${find()} ${words}`;
}
