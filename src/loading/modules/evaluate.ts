import { WebDyneError } from '../../diagnostics/error.ts'
import { thrown } from '../../diagnostics/run-errors.ts'
import { after, rethrowing } from '../../runtime/steps.ts'
import { importedFrom } from './failure.ts'
import type { Link, Module } from './module.ts'
import { share } from './sharing.ts'

/** Marks a rejection as handled: if a later import throws first, nothing awaits the earlier ones. */
const ignore = (): void => {}
let entries = 0

/**
 * Runs a module after those it imports, once. There is a promise only if one of them awaits.
 * `canWait` is false for `require`.
 */
export function evaluate(module: Module, canWait = true): void | Promise<void> {
  if (module.failure) throw module.failure
  if (module.state !== 'new') return whenFinished(module)
  module.state = 'entered'
  module.order = ++entries
  const result = rethrowing(
    () => {
      const waits = evaluateImports(module, canWait)
      const start = () => after(share(module, canWait), () => run(module))
      return waits.length > 0 ? Promise.all(waits).then(start) : start()
    },
    (cause) => fail(module, cause),
  )
  if (!result) return
  module.pending = result
  result.catch(ignore)
  return result
}

export function evaluateLink({ module, at }: Link, canWait = true): void | Promise<void> {
  return rethrowing(
    () => evaluate(module, canWait),
    (cause) => importedFrom(cause, at()),
  )
}

/** Starts each import in turn, and gives the promises of those that have not finished. */
function evaluateImports({ links }: Module, canWait: boolean): Promise<void>[] {
  const waits: Promise<void>[] = []
  // Node's `import()` starts a module later, so the next import must wait to keep its turn. One in a cycle cannot.
  let turn: Promise<void> | undefined
  for (const link of links) {
    const reaches = (test: (module: Module) => unknown): boolean => [...link.module.reach()].some(test)
    const start = () => evaluateLink(link, canWait)
    const before = turn && !reaches(({ state, pending }) => state === 'entered' && !pending) ? turn : undefined
    const wait = before ? before.then(start) : start()
    if (!wait) continue
    wait.catch(ignore)
    waits.push(wait)
    if (before || reaches(({ candidate, pending }) => candidate && pending)) turn = wait
  }
  return waits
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
