import { Slab } from './slab.ts'

export const SLAB_BYTES = 64 * 1024
export const NO_SLAB = new Slab(0)

const MAX_FREE_SLABS = 128
const free: Slab[] = []

/** Gives an Output the slabs to write in. This kind never reuses one, so its bytes stay valid for as long as they are held. */
export class Arena {
  #current = NO_SLAB

  slabWithRoom(length: number): Slab {
    if (this.#current.used + length > this.#current.capacity)
      this.#current = length > SLAB_BYTES ? new Slab(length) : this.nextSlab()
    return this.#current
  }

  protected nextSlab(): Slab {
    return new Slab(SLAB_BYTES)
  }

  /** Says that nothing will read the bytes again. */
  release(): void {
    this.#current = NO_SLAB
  }
}

/** For all markup that code can hold, or that outlives its request. */
export const SHARED_ARENA = new Arena()

/**
 * For a page's own output, which only its response reads. A render makes little other garbage, so V8 would let tens of
 * megabytes of dead slabs pile up. These go to the next request instead.
 */
export class ResponseArena extends Arena {
  #taken: Slab[] | undefined

  protected override nextSlab(): Slab {
    const slab = free.pop() ?? super.nextSlab()
    slab.used = 0
    if (this.#taken) this.#taken.push(slab)
    else this.#taken = [slab]
    return slab
  }

  override release(): void {
    super.release()
    for (const slab of this.#taken ?? []) if (free.length < MAX_FREE_SLABS) free.push(slab)
    this.#taken = undefined
  }
}
