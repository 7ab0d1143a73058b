/** For the whole process, since pages with a `session()` of their own share sessions. */
const queues = new Map<string, Promise<unknown>>()

/** Runs `work` once all earlier work for that key has ended. */
export function withLock<T>(key: string, work: () => Promise<T>): Promise<T> {
  const result = queues.get(key)?.then(work) ?? work()
  const forget = (): void => {
    if (queues.get(key) === ended) queues.delete(key)
  }
  const ended = result.then(forget, forget)
  queues.set(key, ended)
  return result
}
