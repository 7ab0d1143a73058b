/** For the whole process, since pages with a `session()` of their own share sessions. */
const lastOf = new Map<string, Promise<unknown>>()

/** Runs `work` once all earlier work for that key has ended. */
export function withLock<T>(key: string, work: () => Promise<T>): Promise<T> {
  const result = lastOf.get(key)?.then(work) ?? work()
  const forget = (): void => {
    if (lastOf.get(key) === ended) lastOf.delete(key)
  }
  const ended = result.then(forget, forget)
  lastOf.set(key, ended)
  return result
}
