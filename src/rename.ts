import * as fs from 'node:fs'
import * as promises from 'node:fs/promises'
import { setTimeout } from 'node:timers/promises'

/** The pauses between tries. They add up to about a second. */
const DELAYS_MS = [5, 10, 20, 40, 80, 160, 320, 400]

/** Windows refuses a rename while a reader or a virus scanner has either file open. Elsewhere these errors last. */
function delayAfter(error: unknown, tries: number): number {
  const isBusy = process.platform === 'win32' && /^E(?:PERM|ACCES|BUSY)$/.test(String(Object(error).code))
  if (!isBusy || tries === DELAYS_MS.length) throw error
  return DELAYS_MS[tries]
}

/** Node's `rename`, tried again while Windows says that the file is in use. */
export async function rename(from: string, to: string): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return await promises.rename(from, to)
    } catch (error) {
      await setTimeout(delayAfter(error, tries))
    }
  }
}

export function renameSync(from: string, to: string): void {
  for (let tries = 0; ; tries++) {
    try {
      fs.renameSync(from, to)
      return
    } catch (error) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delayAfter(error, tries))
    }
  }
}
