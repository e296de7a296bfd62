import { isOtherCodePage, stripBom } from "../files/decode.ts";
import { statOf } from "../files/paths.ts";
import { type FileError, readBytes, storedText, toFileError } from "../files/read.ts";
import type { Place, Stamp } from "./places.ts";

/** A file's characters, line endings as stored, or why it has none. */
export type FileText = Stamp & ({ text: string; isGarbled: boolean; error?: undefined } | { error: FileError });

export function readFileText({ path, real }: Pick<Place, "path" | "real">, limit: number): FileText {
  try {
    const { bytes, stats } = readBytes(real, limit);
    const { text, encoding } = storedText(path, bytes);
    const { ino, size, mtimeMs, ctimeMs } = stats;
    return { text: stripBom(text), isGarbled: isOtherCodePage(bytes, encoding), ino, size, mtimeMs, ctimeMs };
  } catch (error) {
    return { ...statOf(real), error: toFileError(path, error) };
  }
}
