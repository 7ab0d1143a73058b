import { WebDyneError } from '../../diagnostics/error.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'

const trails = new WeakMap<WebDyneError, SourceLocation[]>()

/** A copy of the error that also names an import. Each importer that waited on a module needs a copy of its own. */
export function importedFrom(cause: unknown, at: SourceLocation | undefined): WebDyneError {
  const error = cause instanceof WebDyneError ? cause : withLocation(cause, at)
  if (!error.location) return at ? copyOf(error).locate(at, []) : copyOf(error)
  const trail = [...(trails.get(error) ?? []), ...(at && at !== error.location ? [at] : [])]
  const copy = copyOf(error).locate(error.location, [...error.frames])
  for (const step of trail) copy.reachedFrom('imported', step)
  trails.set(copy, trail)
  return copy
}

function copyOf(error: WebDyneError): WebDyneError {
  const { code, reason, hint, status } = error
  return new WebDyneError(code, reason, { hint, status, ...('cause' in error && { cause: error.cause }) })
}
