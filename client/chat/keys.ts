import { emitKeypressEvents, type Key } from "node:readline";
import { PassThrough } from "node:stream";
import { type Binding, keyName } from "../../shared/settings/keybindings.ts";

/** A stream for readline that has every key of the terminal but those that are bound. Those go to `act`. */
export function withoutBoundKeys(
  stdin: NodeJS.ReadStream,
  bindings: Binding[],
  act: (does: Binding["does"]) => void,
): NodeJS.ReadableStream {
  const rest = Object.assign(new PassThrough(), {
    setRawMode: (isRaw: boolean) => void stdin.setRawMode(isRaw)[isRaw ? "resume" : "pause"](),
  });
  let [chord, isPasting]: [string[], boolean] = [[], false];
  emitKeypressEvents(stdin);
  stdin.on("end", () => rest.end());
  stdin.on("keypress", (text: string | undefined, key: Key) => {
    if (key.name?.startsWith("paste-")) isPasting = key.name === "paste-start";
    // Without its name, a pasted tab is text and not a wish to complete.
    if (isPasting) return rest.emit("keypress", text, key.name === "tab" ? {} : key);
    const pressed = [...chord, nameOf(key)];
    const fitting = bindings.filter(({ keys }) => pressed.every((one, at) => keys[at] === one));
    const whole = fitting.findLast(({ keys }) => keys.length === pressed.length);
    const isLeaving = pressed.at(-1) === "ctrl+c";
    chord = !isLeaving && fitting.some(({ keys }) => keys.length > pressed.length) ? pressed : [];
    if (isLeaving || (fitting.length === 0 && pressed.length === 1)) rest.emit("keypress", text, key);
    else if (whole && chord.length === 0) act(whole.does);
  });
  return rest;
}

function nameOf({ name, sequence = "", ctrl, meta, shift }: Key): string {
  // A line feed is what Ctrl-J sends, and a NUL what Ctrl-Space does.
  if (name === "enter" || sequence === "\0")
    return keyName({ ctrl: true, alt: meta }, name === "enter" ? "j" : "space");
  return keyName(
    { ctrl, alt: meta && name !== "escape", shift },
    name === "return" ? "enter" : (name ?? sequence.slice(-1)),
  );
}
