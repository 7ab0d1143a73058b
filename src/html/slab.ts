/** Literals are written in blocks of this size, so a slab has room for one to spill past its end. */
export const BLOCK_BYTES = 32

/** What `subarray` makes a Buffer with. It skips the checks of `Buffer.from`, which a small page would notice. */
const View = Reflect.get(Buffer, Symbol.species) as new (memory: ArrayBuffer, start: number, length: number) => Buffer

/** A block of memory that is filled from its start. The caller makes sure that there is room. */
export class Slab {
  readonly bytes: Buffer
  readonly memory: ArrayBuffer
  readonly view: DataView
  readonly capacity: number
  used = 0

  /** Given bytes, it is full from the start. */
  constructor(content: number | Buffer) {
    const isNew = typeof content === 'number'
    this.bytes = isNew ? Buffer.allocUnsafeSlow(content + BLOCK_BYTES) : content
    this.memory = this.bytes.buffer as ArrayBuffer
    this.view = new DataView(this.memory)
    this.capacity = isNew ? content : -1
  }

  /** Writes text as UTF-8, and gives its length in bytes. */
  encode(text: string, at: number): number {
    // This is what `write` calls, after checks that cost as much as a short text does.
    return (this.bytes as Buffer & { utf8Write(text: string, at: number): number }).utf8Write(text, at)
  }

  isBlank(start: number, end: number): boolean {
    for (let at = start; at < end; at++) if (this.bytes[at] > 0x20) return false
    return true
  }

  /** The bytes themselves, not a copy. */
  slice(start: number, end: number): Buffer {
    return new View(this.memory, this.bytes.byteOffset + start, end - start)
  }
}
