import { WebDyneError } from '../../diagnostics/error.ts'
import { placed } from '../../diagnostics/scripts.ts'
import type { Spot } from '../../diagnostics/source.ts'

const trails = new WeakMap<WebDyneError, Spot[]>()

/** A copy of the error that also names an import. Each importer that waited on a module needs a copy of its own. */
export function importedFrom(cause: unknown, at: Spot | undefined): WebDyneError {
  const error = cause instanceof WebDyneError ? cause : placed(cause, at)
  if (!error.spot) return at ? copyOf(error).locate(at, []) : copyOf(error)
  const trail = [...(trails.get(error) ?? []), ...(at && at !== error.spot ? [at] : [])]
  const copy = copyOf(error).locate(error.spot, [...error.frames])
  for (const step of trail) copy.reachedFrom('imported', step)
  trails.set(copy, trail)
  return copy
}

function copyOf(error: WebDyneError): WebDyneError {
  const { code, reason, hint, status } = error
  return new WebDyneError(code, reason, { hint, status, ...('cause' in error && { cause: error.cause }) })
}
