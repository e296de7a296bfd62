import { forEachChild, parse, type Redirect, type SyntaxNode, type Word } from "unbash";

export interface ShellWord {
  /** As typed, and with its quotes removed. */
  text: string;
  value: string;
  /** What the shell makes of it: itself, file names, or something known only when it runs. */
  form: "literal" | "glob" | "dynamic";
  /** Of a dynamic word, the parts outside quotes, whose values the shell goes on to match against file names. */
  unquoted?: string[];
}

export interface ShellCommand {
  /** `NAME=value` words before the program, as typed. */
  assignments: string[];
  words: ShellWord[];
}

/** All that a line of shell can do, at any depth of substitution. */
export interface ShellLine {
  commands: ShellCommand[];
  reads: ShellWord[];
  writes: ShellWord[];
  /** Words that no program is given, which can still show what files there are: in `for` and in `[[ -f … ]]`. */
  lists: ShellWord[];
  tested: ShellWord[];
  hasLoop: boolean;
  /** Shell variables that the line sets. */
  variables: string[];
  /** A construct whose effect cannot be told from the text. */
  opaque?: string;
  broken?: string;
}

/** Bash evaluates variables inside these, and a value such as `a[$(cmd)]` then runs `cmd`. */
const OPAQUE: Record<string, string> = {
  ArithmeticExpansion: "arithmetic",
  ArithmeticCommand: "arithmetic",
  ArithmeticFor: "arithmetic",
  ArrayValue: "an array",
  Slice: "a substring expansion",
  Transform: "a transforming expansion",
  Unknown: "an unknown expansion",
  FileDescriptorVariable: "a named file descriptor",
  Function: "a function",
  Coproc: "a coprocess",
  Select: "select",
};
const DYNAMIC = /Expansion$|^ProcessSubstitution$|^LocaleString$|^ExtendedGlob$|^AnsiCQuoted$/;
export const FILE_TEST = /^-(?:[a-hkprsuwxGLNOS]|nt|ot|ef)$/;

export function analyseShell(source: string): ShellLine {
  const line: ShellLine = { commands: [], reads: [], writes: [], lists: [], tested: [], hasLoop: false, variables: [] };
  const visit = (node: SyntaxNode): void => {
    record(node, line);
    forEachChild(node, visit);
  };
  try {
    visit(parse(source));
  } catch {
    line.broken = "it is nested too deeply";
  }
  if (source.includes("\0")) line.broken = "it holds a NUL character";
  return line;
}

function record(node: SyntaxNode, line: ShellLine): void {
  line.opaque ??= OPAQUE[node.type];
  switch (node.type) {
    case "Script":
      line.broken ??= node.errors?.[0]?.message;
      return;
    case "Command": {
      const assignments = node.prefix.filter((item) => item.type === "Assignment");
      const declared = node.args.filter((item) => item.type === "Assignment");
      line.variables.push(...[...(node.name ? [] : assignments), ...declared].map(({ name }) => name));
      if (!node.name) return;
      const words = [node.name, ...node.args].map((item) => (item.type === "Word" ? toWord(item) : dynamic(item.text)));
      line.commands.push({ assignments: assignments.map(({ text }) => text), words });
      return;
    }
    case "Assignment":
      if (node.index) line.opaque ??= "an array";
      return;
    case "For":
      line.variables.push(node.name.value);
      line.lists.push(...(node.wordlist ?? []).map(toWord));
      line.hasLoop = true;
      return;
    case "While":
      line.hasLoop = true;
      return;
    case "ParameterExpansion":
      if (node.prefix === "!" || node.index) line.opaque ??= "an indirect expansion";
      if (node.operation?.operator.endsWith("=")) line.variables.push(node.parameter);
      return;
    case "CommandExpansion":
    case "ProcessSubstitution":
      if (!node.script) line.broken ??= "a substitution does not parse";
      return;
    case "TestUnary":
    case "TestBinary":
      if (/^-(?:v|R|eq|ne|lt|le|gt|ge)$/.test(node.operator)) line.opaque ??= `[[ ${node.operator} ]]`;
      else if (FILE_TEST.test(node.operator))
        line.tested.push(...("operand" in node ? [node.operand] : [node.left, node.right]).map(toWord));
      return;
    case "Redirect":
      recordRedirect(node, line);
  }
}

function recordRedirect({ operator, target }: Redirect, line: ShellLine): void {
  const word = target ? toWord(target) : dynamic("");
  const isDescriptor = operator.endsWith("&") && /^(?:\d+-?|-)$/.test(word.text);
  if (isDescriptor || /^\/dev\/(?:null|stdout|stderr)$/.test(word.text)) return;
  (operator === "<" ? line.reads : line.writes).push(word);
}

function toWord(word: Word): ShellWord {
  const parts = (word.parts ?? []).flatMap((part) => (part.type === "DoubleQuoted" ? [...part.parts] : [part]));
  if (parts.some(({ type }) => DYNAMIC.test(type)) || /^~[^/]/.test(word.text)) {
    const open = (word.parts ?? []).filter(
      ({ type, text }) => !/Quoted$|^ProcessSub/.test(type) && /[$`*?[(]/.test(text),
    );
    return { ...dynamic(word.text), unquoted: open.map(({ text }) => text) };
  }
  return { text: word.text, value: word.value, form: parts.some(({ type }) => type === "Glob") ? "glob" : "literal" };
}

function dynamic(text: string): ShellWord {
  return { text, value: text, form: "dynamic" };
}
