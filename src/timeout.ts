/** Waits for `work`, but rejects with the result of `onTimeout` once `milliseconds` have passed. */
export function withTimeout<T>(milliseconds: number, work: Promise<T>, onTimeout: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    let lastTurn: NodeJS.Immediate | undefined
    // If the event loop was busy, the answer may be waiting unread: give it one more turn.
    const timer = setTimeout(() => {
      lastTurn = setImmediate(() => reject(onTimeout()))
    }, milliseconds).unref()
    work.then(resolve, reject).finally(() => {
      clearTimeout(timer)
      clearImmediate(lastTurn)
    })
  })
}
