import { openSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { unwritable } from '../../diagnostics/command-errors.ts'

/** Standard output, or a file that is left alone until there is something for it. */
export class OutputFile {
  /** Whether the reader has gone. */
  isClosed = false
  readonly #file: string | undefined
  #descriptor: number | undefined
  #isMidLine = false

  constructor(file: string | undefined) {
    this.#file = file === undefined || file === '-' ? undefined : resolve(file)
  }

  get isTerminal(): boolean {
    return this.#file === undefined && process.stdout.isTTY
  }

  async write(chunk: Buffer | string): Promise<void> {
    const bytes = Buffer.from(chunk)
    if (bytes.length > 0) this.#isMidLine = bytes.at(-1) !== 0x0a
    if (this.#file === undefined) {
      if (await new Promise((done) => process.stdout.write(bytes, done))) this.isClosed = true
      return
    }
    try {
      this.#descriptor ??= openSync(this.#file, 'w')
      writeFileSync(this.#descriptor, bytes)
    } catch (error) {
      throw unwritable(this.#file, error as NodeJS.ErrnoException)
    }
  }

  async endLine(): Promise<void> {
    if (this.#isMidLine) await this.write('\n')
  }
}
