import { asList, asObject, asStrings, isObject, type JsonObject } from "../base/json.ts";
import type { ObjectSchema } from "../tools/schemas.ts";

const NOT_AT_TOP = ["anyOf", "oneOf", "allOf", "$ref", "not", "enum", "if", "then", "else"];
const SCHEMA_MAPS = /^(?:properties|patternProperties|\$defs|definitions|dependentSchemas)$/;
const SCHEMAS =
  /^(?:items|prefixItems|additionalProperties|propertyNames|contains|not|if|then|else|anyOf|oneOf|allOf)$/;
const TYPES = /^(?:string|number|integer|boolean|array|object|null)$/;
const DEEPEST = 40;

/** A tool's input schema as the API takes it: draft 2020-12, and at the top an object with no combinator. */
export function fitSchema(written: JsonObject): ObjectSchema {
  const root = asObject(modernised(written, 0));
  const flat = flattened(root, root, 0);
  const choices = asList(root.anyOf ?? root.oneOf).map((choice) =>
    asStrings(flattened(asObject(choice), root, 0).required).join(" and "),
  );
  const note = choices.length > 1 && choices.every(Boolean) && `Give ${choices.join(", or ")}.`;
  return { ...flat, type: "object", ...(note && { description: `${flat.description ?? ""} ${note}`.trim() }) };
}

/** Takes in the parameters of what the top refers to or combines. Of alternatives, only what all require is required. */
function flattened(schema: JsonObject, root: JsonObject, depth: number): JsonObject {
  if (depth > 4 || !NOT_AT_TOP.some((key) => key in schema)) return schema;
  const { anyOf, oneOf, allOf, $ref } = schema;
  const own = Object.fromEntries(Object.entries(schema).filter(([key]) => !NOT_AT_TOP.includes(key)));
  const flatten = (parts: unknown[]): JsonObject[] => parts.map((part) => flattened(asObject(part), root, depth + 1));
  const target =
    typeof $ref === "string"
      ? $ref
          .split("/")
          .slice(1)
          .reduce<unknown>((at, key) => asObject(at)[key], root)
      : [];
  const [all, choices] = [
    [own, ...flatten([...asList(allOf), ...asList(target)])],
    flatten([...asList(anyOf), ...asList(oneOf)]),
  ];
  const forms = new Map<string, Map<string, unknown>>();
  for (const [name, form] of [...all, ...choices].flatMap(({ properties }) => Object.entries(asObject(properties))))
    forms.set(name, (forms.get(name) ?? new Map()).set(JSON.stringify(form), form));
  const merged = ([name, found]: [string, Map<string, unknown>]): [string, unknown] => [
    name,
    asObject(own.properties)[name] ?? (found.size > 1 ? { anyOf: [...found.values()] } : [...found.values()][0]),
  ];
  const [first = [], ...others] = choices.map(({ required }) => asStrings(required));
  const required = [
    ...all.flatMap((part) => asStrings(part.required)),
    ...first.filter((name) => others.every((list) => list.includes(name))),
  ];
  return { ...own, properties: Object.fromEntries([...forms].map(merged)), required: [...new Set(required)] };
}

/** Leaves out or rewrites what earlier drafts allowed, and what generators get wrong. */
function modernised(schema: unknown, depth: number): unknown {
  if (typeof schema === "boolean") return schema;
  if (!isObject(schema) || depth > DEEPEST) return {};
  const inner = (value: unknown): unknown => modernised(value, depth + 1);
  const entries = Object.entries(schema).flatMap(([key, value]): [string, unknown][] => {
    if (key === "$schema" || key === "id" || (value === null && key !== "const" && key !== "default")) return [];
    if (key === "type") return asList(value).every((type) => TYPES.test(String(type))) ? [[key, value]] : [];
    if (key === "required") return Array.isArray(value) ? [[key, [...new Set(asStrings(value))]]] : [];
    if (key.startsWith("exclusiveM") && typeof value !== "number") return [];
    if (SCHEMA_MAPS.test(key))
      return [[key, Object.fromEntries(Object.entries(asObject(value)).map(([name, item]) => [name, inner(item)]))]];
    if (!SCHEMAS.test(key)) return [[key, value]];
    return Array.isArray(value) ? [[key === "items" ? "prefixItems" : key, value.map(inner)]] : [[key, inner(value)]];
  });
  return Object.fromEntries(entries);
}
