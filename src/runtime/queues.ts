import type { Html } from '../html/html.ts'
import { Output } from '../html/output.ts'
import type { Block } from './template.ts'

/** The renders of one block, in runs by the tag that asked for them. */
type Queue = Array<{ by: object; output: Output }>

/**
 * Rendered blocks that wait to be shown. Each tag, and each render of a body, opens a level that takes over the queues
 * of the blocks inside it, so that renders which overlap in time cannot see each other's.
 */
export class Queues {
  readonly #outer: Queues | undefined
  /** The outermost level has every block that no other has. */
  readonly #blocks: ReadonlySet<Block> | undefined
  #queues: Map<Block, Queue> | undefined = undefined

  constructor(outer?: Queues, blocks?: ReadonlySet<Block>) {
    this.#outer = outer
    this.#blocks = blocks
  }

  open(blocks: ReadonlySet<Block>): Queues {
    const inner = new Queues(this, blocks)
    for (const block of blocks) {
      const queue = this.take(block)
      if (queue) inner.#all().set(block, queue)
    }
    return inner
  }

  add(block: Block, html: Html, by: object): void {
    const queues = this.#levelOf(block).#all()
    let queue = queues.get(block)
    if (!queue) {
      queue = []
      queues.set(block, queue)
    }
    if (queue.length === 0 || queue[queue.length - 1].by !== by) queue.push({ by, output: new Output() })
    queue[queue.length - 1].output.append(html)
  }

  take(block: Block): Queue | undefined {
    const queues = this.#levelOf(block).#queues
    const queue = queues?.get(block)
    if (queue) queues?.delete(block)
    return queue
  }

  /** Forgets what one tag has queued. */
  drop(by: object): void {
    for (const [block, queue] of this.#queues ?? []) {
      const rest = queue.filter((run) => run.by !== by)
      if (rest.length > 0) this.#all().set(block, rest)
      else this.#all().delete(block)
    }
    this.#outer?.drop(by)
  }

  /** What is still waiting at this level. */
  leftovers(): Array<[Block, string]> {
    return [...(this.#queues ?? [])].map(([block, queue]) => [block, queue.map(({ output }) => output).join('')])
  }

  #all(): Map<Block, Queue> {
    this.#queues ??= new Map()
    return this.#queues
  }

  #levelOf(block: Block): Queues {
    let level: Queues = this
    while (level.#outer !== undefined && !level.#blocks?.has(block)) level = level.#outer
    return level
  }
}
