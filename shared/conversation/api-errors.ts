import Anthropic from "@anthropic-ai/sdk";
import { KitbagError, messageOf } from "../base/errors.ts";
import { asObject, asString } from "../base/json.ts";
import { limitsOf } from "./model-limits.ts";
import { ContentRefusedError, ContextFullError } from "./refusals.ts";
import type { Turn } from "./turn.ts";

/** The types of the API's errors by their statuses. An error in the middle of a stream has only its type. */
const TYPES: Record<number, string> = {
  400: "invalid_request_error",
  401: "authentication_error",
  402: "billing_error",
  403: "permission_error",
  404: "not_found_error",
  413: "request_too_large",
  422: "invalid_request_error",
};

const OUT_OF_MONEY = /credit|billing|(?:usage|spend(?:ing)?)[ _]limit|insufficient.quota/i;

function partsOf(error: unknown): { status?: number; type?: string; code: string } {
  if (!(error instanceof Anthropic.APIError)) return { code: "" };
  const { type, details, code } = asObject(asObject(error.error).error);
  const known = Object.values(TYPES).find((one) => one === type);
  return {
    status: error.status,
    type: known === TYPES[400] ? (TYPES[error.status ?? 0] ?? known) : (known ?? TYPES[error.status ?? 0]),
    code: String(asObject(details).error_code ?? code ?? ""),
  };
}

export function causeOf(error: unknown): string {
  const said = error instanceof Anthropic.APIError ? asObject(error.error) : {};
  return (asString(asObject(said.error).message ?? said.error ?? said.message) ?? messageOf(error)).replace(/\.$/, "");
}

/** Whether the same request could work later. */
export function mayPass(error: unknown): boolean {
  const { status, type, code } = partsOf(error);
  return (
    !type &&
    !OUT_OF_MONEY.test(`${code} ${causeOf(error)}`) &&
    (status === undefined || [408, 409, 429].includes(status) || (status >= 500 && status !== 501))
  );
}

/** The error in words for the person, or as a kind that the loop can recover from. */
export function explain(error: unknown, { catalog, state: { model } }: Turn): Error {
  const { baseUrl, authToken } = catalog.settings.model;
  const [{ status, type, code }, cause] = [partsOf(error), causeOf(error)];
  const said = `${code.replaceAll("_", " ")} ${cause}`;
  const failed = `The request to ${model} failed${status ? ` with status ${status}` : ""}: ${cause}.`;
  if (
    type === TYPES[413] ||
    (type === TYPES[400] && /(?:prompt|input) (?:is )?too long|context (?:window|length|limit|size)/i.test(said))
  ) {
    const [, most] = /> (\d{4,})/.exec(cause) ?? [];
    if (most) limitsOf(catalog, model).contextTokens = Number(most);
    return new ContextFullError(cause);
  }
  if (type === TYPES[402] || OUT_OF_MONEY.test(said))
    return new KitbagError(`${failed} Check the account's credit and its spending limits.`);
  const isAboutAccount = /organi[sz]ation|api.key|retention|max_tokens|^ ?model\b|(?:invalid|unknown) model/i.test(
    said,
  );
  // llama.cpp refuses an image with status 500.
  if (
    /\b(?:images?|vision|multimodal)\b.*not (?:be )?supported|not support (?:images?|vision|multimodal)/i.test(cause) ||
    (type === TYPES[400] && !isAboutAccount)
  )
    return new ContentRefusedError(failed);
  if (error instanceof Anthropic.APIConnectionError)
    return new KitbagError(
      `The model at ${baseUrl ?? "the Anthropic API"} cannot be reached: ${cause}. Check the network and ANTHROPIC_BASE_URL.`,
    );
  const fixes: Record<string, string> = {
    invalid_request_error: "Check the account, the model's name and --max-tokens.",
    authentication_error: `Check ${authToken ? "ANTHROPIC_AUTH_TOKEN" : "ANTHROPIC_API_KEY"}.`,
    permission_error: "Check that the key may use this model.",
    not_found_error: "Name another model, or check ANTHROPIC_BASE_URL.",
  };
  return new KitbagError(
    `${failed} ${fixes[type ?? ""] ?? (mayPass(error) ? "Try again later." : "Check that ANTHROPIC_BASE_URL is a server of the Messages API.")}`,
  );
}

/** Why the model refused, with what the API says of that. */
export function refusalOf(reply: object): string {
  const { category, explanation } = asObject(asObject(reply).stop_details);
  return [
    `The model refused to answer (stop reason: refusal${category ? `, category: ${category}` : ""}).`,
    asString(explanation),
  ]
    .filter(Boolean)
    .join(" ");
}
