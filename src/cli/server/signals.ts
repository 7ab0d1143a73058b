import cluster from 'node:cluster'

/** One Ctrl-C can arrive twice: from the terminal, and again through npm. */
const REPEAT_MS = 1000

/** Asks a child process to stop, as PM2 does. On Windows, SIGTERM would end it at once. */
export const SHUTDOWN = 'shutdown'

/** Resolves at the first signal to stop, or at the parent process's message. A later signal ends the process at once. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    let firstAt: number | undefined
    const onSignal = (): void => {
      firstAt ??= performance.now()
      if (cluster.isPrimary && performance.now() - firstAt > REPEAT_MS) process.exit(1)
      resolve()
    }
    // SIGBREAK is Ctrl-Break on Windows, which service wrappers send too.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGBREAK']) process.on(signal, onSignal)
    process.on('message', (message) => message === SHUTDOWN && resolve())
  })
}
