import type { Html } from '../html/html.ts'
import { Output } from '../html/output.ts'
import type { Block } from './template.ts'

const NONE: never[] = []

function runOf(html: Html, by: object): { by: object; output: Output } {
  const output = new Output()
  output.append(html)
  return { by, output }
}

/** The output of `renderBlock` for one block, waiting to be shown. It is grouped by the tag that asked, for `drop`. */
export class Queue {
  #runs: Array<{ by: object; output: Output }> | undefined = undefined

  add(html: Html, by: object): void {
    const runs = this.#runs
    if (runs === undefined) this.#runs = [runOf(html, by)]
    else if (runs[runs.length - 1].by === by) runs[runs.length - 1].output.append(html)
    else runs.push(runOf(html, by))
  }

  /** Writes it all, and empties the queue. False if there was nothing. */
  show(out: Output): boolean {
    const runs = this.#runs
    if (runs === undefined) return false
    this.#runs = undefined
    for (const { output } of runs) out.append(output)
    return true
  }

  /** A new queue with all that this one had. */
  take(): Queue {
    const taken = new Queue()
    taken.#runs = this.#runs
    this.#runs = undefined
    return taken
  }

  drop(by: object): void {
    const rest = this.#runs?.filter((run) => run.by !== by)
    this.#runs = rest?.length ? rest : undefined
  }
}

/**
 * The queue of each block. Each tag, and each render of a body, opens a level that takes over the queues of the blocks
 * inside it, so that renders which overlap in time cannot see each other's.
 */
export class Queues {
  readonly #outer: Queues | undefined
  /** Parallel arrays. A body has few blocks, so searching them is cheaper than making a Map. */
  #blocks: Block[]
  #queues: Queue[]

  /** The outermost level has every block that no other has, and makes its queues as they are needed. */
  constructor(outer?: Queues, blocks: Block[] = NONE, queues: Queue[] = NONE) {
    this.#outer = outer
    this.#blocks = blocks
    this.#queues = queues
  }

  open(blocks: Block[]): Queues {
    const queues = blocks.map((block) => this.#find(block)?.take() ?? new Queue())
    return new Queues(this, blocks, queues)
  }

  /** Finds or makes the block's queue. */
  of(block: Block): Queue {
    const found = this.#find(block)
    if (found) return found
    let outermost: Queues = this
    while (outermost.#outer) outermost = outermost.#outer
    const queue = new Queue()
    if (outermost.#blocks === NONE) [outermost.#blocks, outermost.#queues] = [[], []]
    outermost.#blocks.push(block)
    outermost.#queues.push(queue)
    return queue
  }

  /** Writes a block's queue, and empties it. False if there was nothing. */
  show(block: Block, out: Output): boolean {
    return this.#find(block)?.show(out) ?? false
  }

  /** Forgets what one tag has queued. */
  drop(by: object): void {
    for (const queue of this.#queues) queue.drop(by)
    this.#outer?.drop(by)
  }

  /** Takes what is still waiting at this level. */
  leftovers(): Array<[Block, string]> {
    return this.#blocks.flatMap((block): Array<[Block, string]> => {
      const out = new Output()
      return this.show(block, out) ? [[block, out.toString()]] : []
    })
  }

  #find(block: Block): Queue | undefined {
    for (let level: Queues | undefined = this; level; level = level.#outer) {
      const index = level.#blocks.indexOf(block)
      if (index !== -1) return level.#queues[index]
    }
    return undefined
  }
}
