import { type ChildProcess, spawn } from 'node:child_process'
import type { Socket } from 'node:net'

/** Where there are process groups, a worker leads its own, so that what it starts can be ended with it. */
export const HAS_GROUPS = process.platform !== 'win32'

/** Its input ends only when the server's process does, even by SIGKILL. It gets a number, and nothing of the command. */
const WATCHDOG = 'read _; kill -s KILL -- "-$1"'

const living = new Set<ChildProcess>()

export function kill(child: ChildProcess): void {
  if (!living.has(child)) return
  try {
    process.kill(HAS_GROUPS ? -Number(child.pid) : Number(child.pid), 'SIGKILL')
  } catch {
    // It has ended already.
  }
}

function killAll(): void {
  for (const child of living) kill(child)
}

/** Lets the server's process end while the child runs. */
function release(child: ChildProcess): void {
  child.unref()
  for (const pipe of child.stdio ?? []) (pipe as Socket | null)?.on('error', () => {}).unref()
}

function startWatchdog(pid: number): ChildProcess | undefined {
  try {
    const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'webdyne-watchdog', String(pid)], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
      env: {},
    })
    // Without a `/bin/sh`, a worker is left with the end of its input and the exit handler.
    release(watchdog.on('error', () => {}))
    return watchdog
  } catch {
    return undefined
  }
}

/** Ties a running child to the server: it neither keeps the server's process alive nor outlives it. */
export function tether(child: ChildProcess): void {
  release(child)
  if (living.size === 0) process.on('exit', killAll)
  living.add(child)
  const watchdog = HAS_GROUPS ? startWatchdog(Number(child.pid)) : undefined
  child.once('exit', () => {
    if (HAS_GROUPS) kill(child)
    if (watchdog?.pid !== undefined) watchdog.kill('SIGKILL')
    living.delete(child)
    if (living.size === 0) process.off('exit', killAll)
  })
}
