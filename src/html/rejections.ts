/*
 * Node ends the process when a promise rejects and nothing is waiting on it. Those that a page hands over may do so
 * before their turn comes, or after the page has failed and their turn never will.
 */

const ignore = (): void => {}

const MAX_DEPTH = 6

function walk(value: unknown, withFields: boolean, depth: number, seen: Set<unknown>): void {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return
  const isList = Array.isArray(value) || value instanceof Set || value instanceof Map
  const isRecord = withFields && [Object.prototype, null].includes(Object.getPrototypeOf(value))
  if (!(isList || isRecord || value instanceof Promise) || seen.has(value)) return
  seen.add(value)
  const inner = (item: unknown): void => walk(item, withFields, depth + 1, seen)
  if (value instanceof Promise) value.then(inner).catch(ignore)
  else if (isList) value.forEach(inner)
  // Getters are not run.
  else for (const field of Object.values(Object.getOwnPropertyDescriptors(value))) inner(field.value)
}

/** Lets the promises in a list, and in the lists inside it, reject before they are awaited. */
export const suppressItemRejections = (list: unknown): void => walk(list, false, 0, new Set())

/** Lets every promise in data that will now never be shown reject unseen. */
export const suppressRejections = (data: unknown): void => walk(data, true, 0, new Set())

/** Runs `show`. If that throws, the data's promises are left to reject unseen. */
export function suppressRejectionsOnError<T>(data: unknown, show: () => T): T {
  try {
    return show()
  } catch (error) {
    suppressRejections(data)
    throw error
  }
}

export function holdsPromise(items: readonly unknown[]): boolean {
  for (let index = 0; index < items.length; index++) if (items[index] instanceof Promise) return true
  return false
}
