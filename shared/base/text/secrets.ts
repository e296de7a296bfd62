import { rules } from "@secretlint/secretlint-rule-preset-recommend";

export interface Secret {
  kind: string;
  start: number;
  end: number;
}

/** Kinds that secretlint's recommended rules lack, or find only when they are whole. */
const MORE: [kind: string, pattern: RegExp][] = [
  ["private key", /-----BEGIN [A-Z ]*PRIVATE KEY(?: BLOCK)?-----\s+[\w+/=:].*?(?:-----END [A-Z ]*-----|$)/gs],
  ["AWS access key", /\b(?:AKIA|ASIA)[A-Z\d]{16}\b/g],
  ["Google API key", /\bAIza[\w-]{35}\b/g],
  ["Stripe key", /\b[sr]k_(?:live|test)_[A-Za-z\d]{20,}/g],
  ["Anthropic or OpenAI key", /\bsk-(?:ant-|proj-)?(?=[\w-]*\d)(?=[\w-]*[A-Z])[\w-]{24,}/g],
  ["JSON web token", /\beyJ[\w-]{8,}\.eyJ[\w-]{8,}\.[\w-]{8,}/g],
];

/** These are often no secret, so they are masked and never refused. */
const LIKELY =
  /(?<=(?:password|passwd|secret|token|api[_-]?key)["']?(?: is | ?[=:] ?)["']?|\bBearer )(?=[^\s"']{0,200}\d)[^\s"'[]{8,}/gi;

const TITLES: Record<string, string> = {
  github: "GitHub token",
  gitlab: "GitLab token",
  aws: "AWS key",
  openai: "OpenAI key",
  privatekey: "private key",
  basicauth: "password in an address",
};

type RuleContext = Parameters<(typeof rules)[number]["create"]>[0];

/** The secrets in a text, in order. No set of patterns finds them all. */
export function findSecrets(text: string): Secret[] {
  const found: Secret[] = [];
  for (const { meta, create } of rules.filter((rule) => rule.meta.type === "scanner")) {
    const name = String(meta.id).replace(/.*rule-/, "");
    const kind = TITLES[name] ?? `${name.replace(/^./, (first) => first.toUpperCase()).replaceAll("-", " ")} secret`;
    // The rules are run by themselves, since secretlint's engine is asynchronous and obeys comments in the text.
    const report = ({ range: [start, end] }: { range: [number, number] }): unknown => found.push({ kind, start, end });
    const { file } = create({ createTranslator: () => () => ({}), report } as unknown as RuleContext, {});
    file?.({ content: text, ext: ".txt" } as Parameters<typeof file>[0]);
  }
  for (const [kind, pattern] of MORE)
    for (const { 0: match, index } of text.matchAll(pattern))
      found.push({ kind, start: index, end: index + match.length });
  return found.sort((a, b) => a.start - b.start);
}

export function maskSecrets(text: string): string {
  let [masked, done] = ["", 0];
  for (const { kind, start, end } of findSecrets(text)) {
    if (start >= done) masked += `${text.slice(done, start)}[masked ${kind}]`;
    // A rule may report only the start of what it found.
    done = Math.max(done, end + (/^[\w+/=-]*/.exec(text.slice(end))?.[0].length ?? 0));
  }
  return (masked + text.slice(done)).replace(LIKELY, "[masked]");
}
