// `npm run test:models [-- FOLDER [VITEST ARGUMENTS]]`: sets up Ollama and a small trained model in FOLDER, and tests Kitbag on them.
// With TEST_MODEL_URL and TEST_MODEL it uses that server and model instead, and tries tool calls too.
import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { downloadFolder, runOrExit, skip, succeeds, testOffline } from "../support/offline.mjs";

const MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct";
const FILES = [
  "config.json",
  "generation_config.json",
  "tokenizer.json",
  "tokenizer_config.json",
  "special_tokens_map.json",
  "model.safetensors",
];

if (process.env.TEST_MODEL_URL) {
  if (!process.env.TEST_MODEL) skip("Set TEST_MODEL to the name of a model at TEST_MODEL_URL.");
  process.exitCode =
    spawnSync("node_modules/.bin/vitest", ["run", "--mode", "models"], { stdio: "inherit" }).status ?? 1;
} else {
  const folder = downloadFolder("models");
  const [tools, weights] = [join(folder, "ollama"), join(folder, "smol")];
  if (!existsSync(join(tools, "bin/hf"))) {
    if (!succeeds("micromamba", "--version"))
      skip("Ollama comes from conda-forge. Install micromamba, or set TEST_MODEL_URL and TEST_MODEL.");
    runOrExit("micromamba", "create", "-y", "-q", "-p", tools, "-c", "conda-forge", "ollama=*=cpu*", "huggingface_hub");
  }
  if (!FILES.every((file) => existsSync(join(weights, file))))
    runOrExit(join(tools, "bin/hf"), "download", MODEL, "--local-dir", weights, ...FILES);
  testOffline("models", { MODELS_FOLDER: realpathSync(folder) });
}
