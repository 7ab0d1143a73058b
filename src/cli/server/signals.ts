import cluster from 'node:cluster'

/** One Ctrl-C can arrive twice: from the terminal, and again through npm. */
const ECHO_MS = 1000

/** Resolves at the first SIGINT or SIGTERM. A later one ends the process at once. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    let firstAt: number | undefined
    const onSignal = (): void => {
      firstAt ??= performance.now()
      if (cluster.isPrimary && performance.now() - firstAt > ECHO_MS) process.exit(1)
      resolve()
    }
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal)
  })
}
