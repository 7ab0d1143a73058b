import type { WebDyneError } from '../diagnostics/error.ts'

export type Report = (error: unknown) => void

const QUIET_MS = 10 * 60_000

/** Keyed by the log, so that caches which share a log and a folder report its fault once. */
const quietTimes = new WeakMap<Report, Map<string, number>>()

/** Reports each kind of fault in `place` once in ten minutes, and an unsafe folder only once. Never throws. */
export function throttled(report: Report, place: string): (error: WebDyneError) => void {
  const quietUntil = quietTimes.get(report) ?? new Map<string, number>()
  quietTimes.set(report, quietUntil)
  return (error) => {
    const topic = `${error.code} ${place}`
    if (Date.now() < (quietUntil.get(topic) ?? 0)) return
    quietUntil.set(topic, error.code === 'unsafe-cache' ? Infinity : Date.now() + QUIET_MS)
    try {
      report(error)
    } catch {
      // A broken log must not fail the request.
    }
  }
}
