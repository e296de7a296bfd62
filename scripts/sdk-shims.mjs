// Stands in for the server SDK's platform module, which would load Ajv at start-up. Kitbag checks inputs with zod.
export const { process } = globalThis;

export class DefaultJsonSchemaValidator {
  /** @param {import("@modelcontextprotocol/server").JsonSchemaType} schema */
  getValidator(schema) {
    const { AjvJsonSchemaValidator } = require("@modelcontextprotocol/server/validators/ajv");
    return new AjvJsonSchemaValidator().getValidator(schema);
  }
}
