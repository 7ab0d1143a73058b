import type { WebDyneError } from '../diagnostics/error.ts'

export type Report = (error: unknown) => void
export type Reporter = (error: WebDyneError) => void

const QUIET_MS = 10 * 60_000

/** By the function that hears them, so that caches which share a log and a folder tell of its fault once. */
const quietTimes = new WeakMap<Report, Map<string, number>>()

/** Passes on each kind of fault in `place` once in a while, and a refusal only once. Never throws. */
export function reporterFor(report: Report, place: string): Reporter {
  const quietUntil = quietTimes.get(report) ?? new Map<string, number>()
  quietTimes.set(report, quietUntil)
  return (error) => {
    const topic = `${error.code} ${place}`
    if (Date.now() < (quietUntil.get(topic) ?? 0)) return
    quietUntil.set(topic, error.code === 'unsafe-cache' ? Infinity : Date.now() + QUIET_MS)
    try {
      report(error)
    } catch {
      // A broken log must not fail a request that the cache's own fault would not.
    }
  }
}
