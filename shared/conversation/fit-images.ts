import type { ImageBlockParam, TextBlockParam } from "@anthropic-ai/sdk/resources/messages";
import { imageMeta } from "image-meta";
import { imageTypeOf } from "../base/files/images.ts";
import { memoise } from "../base/memoise.ts";

/** The API's limits. Sizes are of base64 text, and sides in pixels. */
const [LARGEST, LARGEST_IN_ALL] = [5 * 1024 * 1024, 24 * 1024 * 1024];
const [MOST, LONGEST_SIDE] = [100, 8000];
const [FEW, LONGEST_SIDE_OF_MANY] = [20, 2000];

type Fitted = ImageBlockParam | TextBlockParam;

function leftOut(cause: string): TextBlockParam {
  return { type: "text", text: `[An image is left out: ${cause}.]` };
}

const examine = memoise((image: ImageBlockParam): { block: Fitted; side: number; size: number } => {
  const refuse = (cause: string): ReturnType<typeof examine> => ({ block: leftOut(cause), side: 0, size: 0 });
  const bytes = Buffer.from(
    image.source.type === "base64" ? image.source.data.replace(/^data:[^,]*,/, "") : "",
    "base64",
  );
  const [media_type, data, side] = [imageTypeOf(bytes), bytes.toString("base64"), longestSide(bytes)];
  if (!media_type || !side) return refuse("it is not a whole PNG, JPEG, GIF or WebP file");
  if (data.length > LARGEST) return refuse("it is over the model's limit of 3.75 MiB. Make a smaller copy");
  if (side > LONGEST_SIDE)
    return refuse(`a side is over the model's limit of ${LONGEST_SIDE} pixels. Make a smaller copy`);
  return { block: { type: "image", source: { type: "base64", media_type, data } }, side, size: data.length };
});

function longestSide(bytes: Buffer): number | undefined {
  try {
    const { width = 0, height = 0 } = imageTypeOf(bytes) ? imageMeta(bytes) : {};
    return width * height > 0 ? Math.max(width, height) : undefined;
  } catch {
    return undefined;
  }
}

/** Takes the images of one request in order. An earlier one is never given up, since what was sent must not change. */
export function imageFitter(): (image: ImageBlockParam) => Fitted {
  let [amount, total, longest] = [0, 0, 0];
  return (image) => {
    const { block, side, size } = examine(image);
    if (block.type === "text") return block;
    const most = Math.max(longest, side) > LONGEST_SIDE_OF_MANY ? FEW : MOST;
    if (amount >= most || total + size > LARGEST_IN_ALL)
      return leftOut("the conversation holds as many as the model takes");
    [amount, total, longest] = [amount + 1, total + size, Math.max(longest, side)];
    return block;
  };
}
