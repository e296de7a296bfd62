import { AjvJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/ajv";
import { KitbagError, messageOf, UsageError } from "../../shared/base/errors.ts";
import type { JsonObject } from "../../shared/base/json.ts";
import type { Hook } from "../../shared/pipeline/hook.ts";
import type { Tool } from "../../shared/tools/tool.ts";

const TOOL = "StructuredOutput";
const MOST_REMINDERS = 3;

/** `--json-schema`: the model hands its answer to a tool, or writes it as JSON, and is sent back until it fits. */
export class StructuredAnswer {
  /** Undefined until one fits. */
  value: unknown;
  problem = "No answer was given.";
  readonly #whyUnfit: (value: unknown) => string | undefined;

  constructor(private readonly schema: JsonObject) {
    try {
      const { $schema: _, ...rest } = schema;
      const validate = new AjvJsonSchemaValidator().getValidator(rest);
      this.#whyUnfit = (value) => validate(value).errorMessage;
    } catch (error) {
      throw new UsageError(`--json-schema is no valid schema: ${messageOf(error)}. Correct it.`);
    }
  }

  get tool(): Tool {
    // A tool's input is always an object.
    const isObject = (this.schema.type ?? "object") === "object";
    return {
      name: TOOL,
      description: "Give your final answer through this tool, once the work is done. A program reads it.",
      schema: {
        ...(isObject ? this.schema : { properties: { value: this.schema }, required: ["value"] }),
        type: "object",
      },
      access: () => ({ tool: TOOL, harmless: true }),
      run: async (input) => {
        if (this.#take(isObject ? input : input.value)) return { text: "The answer is taken." };
        throw new KitbagError(`It does not fit the schema: ${this.problem}. Call again.`);
      },
    };
  }

  get hook(): Hook {
    let reminders = 0;
    return {
      name: "--json-schema",
      point: "post_response",
      priority: Number.MAX_SAFE_INTEGER,
      observesOnly: true,
      run: ({ response = "" }) => {
        if (this.value !== undefined || this.#takeText(response) || reminders++ >= MOST_REMINDERS) return {};
        return { extraMessages: [`Call ${TOOL} with your answer. So far: ${this.problem}`] };
      },
    };
  }

  #takeText(text: string): boolean {
    try {
      return this.#take(JSON.parse(text.trim().replace(/^```\w*\n|\n```$/g, "")));
    } catch {
      return false;
    }
  }

  #take(value: unknown): boolean {
    const problem = this.#whyUnfit(value);
    if (problem) this.problem = problem;
    else this.value = value;
    return !problem;
  }
}
