import { findLandmarks, inBytes, type Landmark } from './landmarks.ts'
import { BLOCK_BYTES } from './slab.ts'

/** Up to this length, copying eight bytes at a time beats the call into `set`. */
const MAX_WORDED_BYTES = 128

const scratch = Buffer.alloc(MAX_WORDED_BYTES)

/** A page's own markup, encoded once. */
export class Literal {
  readonly length: number
  /**
   * Short markup, as doubles, padded with zeros to whole blocks. Eight bytes of UTF-8 never spell a NaN, which is the one
   * double whose bits might change on the way.
   */
  readonly words: number[] | undefined
  readonly bytes: Buffer | undefined

  /** At offsets in bytes. */
  readonly landmarks: readonly Landmark[]

  constructor(markup: string, landmarks: readonly Landmark[] = []) {
    this.landmarks = inBytes(markup, landmarks)
    this.length = Buffer.byteLength(markup)
    if (this.length > MAX_WORDED_BYTES) {
      this.bytes = Buffer.from(markup)
      return
    }
    scratch.fill(0).write(markup)
    this.words = []
    for (let at = 0; at < this.length || at % BLOCK_BYTES !== 0; at += 8) this.words.push(scratch.readDoubleLE(at))
  }
}

/** For markup that the compiler has not seen. */
export const literalOf = (markup: string): Literal => new Literal(markup, findLandmarks(markup))
