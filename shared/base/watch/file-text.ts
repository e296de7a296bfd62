import { isOtherCodePage, stripBom } from "../files/decode.ts";
import { statOf } from "../files/paths.ts";
import { type FileError, readBytes, storedText, toFileError } from "../files/read.ts";
import { type Place, type Stamp, stampOf } from "./places.ts";

/** A file's characters, line endings as stored, or why it has none. */
export type FileText = { stamp: Stamp } & (
  | { text: string; isGarbled: boolean; error?: undefined }
  | { error: FileError }
);

export function readFileText({ path, real }: Place, limit: number): FileText {
  try {
    const { bytes, stats } = readBytes(real, limit);
    const { text, encoding } = storedText(path, bytes);
    return { text: stripBom(text), isGarbled: isOtherCodePage(bytes, encoding), stamp: stampOf(stats) };
  } catch (error) {
    return { stamp: statOf(real) ?? {}, error: toFileError(path, error) };
  }
}
