import { randomUUID } from 'node:crypto'
import { rm } from 'node:fs/promises'
import type { ServerResponse } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { whenResponseEnds } from '../response-end.ts'

/** Only the owner may read the file. `wx` refuses to follow a link that was planted in the temporary folder. */
export const PRIVATE_FILE = { flag: 'wx', mode: 0o600 } as const

/** The temporary files of one request. They go when its response ends. */
export class TempFiles {
  readonly #paths: string[] = []
  readonly #work = new Set<Promise<unknown>>()
  #isRemoved = false

  constructor(res: ServerResponse) {
    // A turn later, so that other listeners for the end of the response can still save a file.
    whenResponseEnds(res, () => setImmediate(() => this.remove()))
  }

  get isRemoved(): boolean {
    return this.#isRemoved
  }

  newPath(): string {
    const path = join(tmpdir(), `webdyne-upload-${randomUUID()}`)
    this.#paths.push(path)
    return path
  }

  /** Keeps the files until `work` has settled. */
  keepFor<T>(work: Promise<T>): Promise<T> {
    const forget = () => this.#work.delete(work)
    this.#work.add(work)
    work.then(forget, forget)
    return work
  }

  /** Never rejects. */
  async remove(): Promise<void> {
    while (this.#work.size > 0) await Promise.allSettled(this.#work)
    this.#isRemoved = true
    await Promise.allSettled(this.#paths.splice(0).map((path) => rm(path, { force: true })))
  }
}
