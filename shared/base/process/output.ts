import { cutBytes } from "../files/decode.ts";
import { formatSize } from "../limits.ts";

/** Collects a stream in bounded memory: its start and, if asked, its end. */
export class Output {
  #head: Buffer[] = [];
  #tail: Buffer = Buffer.alloc(0);
  #size = 0;

  constructor(
    private readonly keep: number,
    private readonly keepTail = 0,
  ) {}

  get isCut(): boolean {
    return this.#size > this.keep + this.keepTail;
  }

  /** Returns the size so far. */
  add(chunk: Buffer): number {
    if (this.#size <= this.keep + this.keepTail) this.#head.push(chunk);
    if (this.keepTail > 0) this.#tail = Buffer.concat([this.#tail, chunk]).subarray(-this.keepTail);
    this.#size += chunk.length;
    return this.#size;
  }

  text(): string {
    const head = Buffer.concat(this.#head);
    if (!this.isCut) return head.toString();
    const note = `[Output cut: ${formatSize(this.#size)} is over the limit of ${formatSize(this.keep + this.keepTail)}.]`;
    return `${cutBytes(head, this.keep)}\n${note}\n${this.#tail}`;
  }
}
