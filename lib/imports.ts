import { randomUUID } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { addTask } from './tasks.ts'

export interface Progress {
  done: number
  total: number
  failure?: string
}

const jobs = new Map<string, Progress>()
const changes = new EventEmitter().setMaxListeners(0)

async function run(id: string, job: Progress, titles: string[]): Promise<void> {
  for (const title of titles) {
    // Stands for slow work, so that there is some progress to watch.
    await setTimeout(Math.min(300, 3000 / titles.length), undefined, { ref: false })
    try {
      addTask(title)
      job.done++
    } catch (error) {
      job.failure = (error as { reason: string }).reason
    }
    changes.emit(id)
    if (job.failure) break
  }
  await setTimeout(60_000, undefined, { ref: false })
  jobs.delete(id)
}

/** Adds the tasks in the background, and gives the job's id. */
export function startImport(titles: string[]): string {
  const [id, job] = [randomUUID(), { done: 0, total: titles.length }]
  jobs.set(id, job)
  void run(id, job, titles)
  return id
}

export const jobOf = (id = ''): Progress | undefined => jobs.get(id)

/** The job's state now, and after each change. */
export async function* progressOf(id: string, signal: AbortSignal): AsyncGenerator<Progress> {
  const job = jobs.get(id)
  while (job) {
    const seen = { ...job }
    yield seen
    if (seen.failure || seen.done === seen.total) return
    if (job.done === seen.done && !job.failure) await once(changes, id, { signal })
  }
}
