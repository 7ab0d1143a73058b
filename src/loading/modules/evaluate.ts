import { WebDyneError } from '../../diagnostics/error.ts'
import { thrown } from '../../diagnostics/run-errors.ts'
import { rethrowing } from '../../runtime/steps.ts'
import { importedFrom } from './failure.ts'
import type { Link, Module } from './module.ts'

/** A failure reaches whoever waits. Nobody may be left to, if a later import has thrown meanwhile. */
const ignore = (): void => {}

/** Runs a module after those it imports, once. There is a promise only if one of them awaits. */
export function evaluate(module: Module): void | Promise<void> {
  if (module.failure) throw module.failure
  if (module.state !== 'new') return whenFinished(module)
  module.state = 'entered'
  const result = rethrowing(
    () => {
      const waits = module.links.map(evaluateLink).filter((wait) => wait !== undefined)
      return waits.length > 0 ? Promise.all(waits).then(() => run(module)) : run(module)
    },
    (cause) => fail(module, cause),
  )
  if (!result) return
  module.pending = result
  result.catch(ignore)
  return result
}

export function evaluateLink({ module, at }: Link): void | Promise<void> {
  const wait = rethrowing(
    () => evaluate(module),
    (cause) => importedFrom(cause, at()),
  )
  if (wait) wait.catch(ignore)
  return wait
}

function run(module: Module): void | Promise<void> {
  const finish = (): void => {
    module.state = 'done'
    module.pending = undefined
  }
  module.state = 'running'
  const result = module.run()
  return result ? result.then(finish) : finish()
}

function fail(module: Module, cause: unknown): WebDyneError {
  module.state = 'failed'
  module.isRetired = true
  module.failure = cause instanceof WebDyneError ? cause : thrown(cause)
  return module.failure
}

/**
 * In a cycle, a module finishes before some that it imports, so those are waited for too.
 * The modules on the way here have no promise yet, which is why a cycle never waits for itself.
 */
function whenFinished(module: Module): void | Promise<void> {
  const waits = [...module.reach()].map(({ pending }) => pending).filter((wait) => wait !== undefined)
  if (waits.length > 0) return waits[0].then(() => Promise.all(waits)).then(ignore)
}
