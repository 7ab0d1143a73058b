import { type ChildProcess, spawn } from 'node:child_process'
import type { Socket } from 'node:net'

/** Where there are process groups, a worker leads its own, so that what it starts can be ended with it. */
export const HAS_GROUPS = process.platform !== 'win32'

/** A shell script that kills the process group `$1` when its input ends, which is when the server dies, even by SIGKILL. */
const WATCHDOG = 'read _; kill -s KILL -- "-$1"'

const children = new Set<ChildProcess>()

export function kill(child: ChildProcess): void {
  if (!children.has(child)) return
  try {
    process.kill(HAS_GROUPS ? -Number(child.pid) : Number(child.pid), 'SIGKILL')
  } catch {
    // It has ended already.
  }
}

function killAll(): void {
  for (const child of children) kill(child)
}

/** Lets the server's process end while the child runs. */
function unref(child: ChildProcess): void {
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
    // Without a `/bin/sh`, the worker still sees its input end, and the `exit` handler still kills it.
    unref(watchdog.on('error', () => {}))
    return watchdog
  } catch {
    return undefined
  }
}

/** Ties a running child to the server: it neither keeps the server's process alive nor outlives it. */
export function killWithParent(child: ChildProcess): void {
  unref(child)
  if (children.size === 0) process.on('exit', killAll)
  children.add(child)
  const watchdog = HAS_GROUPS ? startWatchdog(Number(child.pid)) : undefined
  child.once('exit', () => {
    if (HAS_GROUPS) kill(child)
    if (watchdog?.pid !== undefined) watchdog.kill('SIGKILL')
    children.delete(child)
    if (children.size === 0) process.off('exit', killAll)
  })
}
