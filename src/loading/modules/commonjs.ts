import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { isStrict } from '../../compiler/analyze/script.ts'
import { requireOfAsync } from '../../diagnostics/load-errors.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import { evaluateLink } from './evaluate.ts'
import type { Loaded } from './module.ts'
import { instantiate, locationOfCall, type Unit } from './scope.ts'
import { fromRequired, ValueModule } from './value-module.ts'

/** Runs a site's CommonJS file. Its `require` comes back to this loader, so edits show and instances are shared. */
export function runCommonJs(owner: ValueModule, unit: Unit): Loaded {
  const { source } = unit.script
  const { file } = source
  const require = (specifier: string): unknown => {
    const link = unit.loader.link(specifier, file, () => locationOfCall(unit, 'require', specifier), 'require')
    const wait = evaluateLink(link, false)
    if (wait) {
      // The loading goes on, and a later import reports its failure.
      wait.catch(() => {})
      throw requireOfAsync(specifier)
    }
    if (owner.state === 'running') owner.links.push(link)
    return link.module instanceof ValueModule ? link.module.loaded?.value : link.module.namespace
  }
  const { resolve, cache, main } = createRequire(file)
  Object.assign(require, { resolve, cache, main })
  const module = { id: file, filename: file, path: dirname(file), exports: {} as unknown, require }
  // A cycle sees the exports so far.
  owner.loaded = {
    get namespace() {
      return fromRequired(module.exports).namespace
    },
    get value() {
      return module.exports
    },
  }
  const strictness = isStrict(unit.code) ? "'use strict';" : ''
  const opening = `function $$module(exports, require, module, __filename, __dirname) { ${strictness}`
  try {
    const body = instantiate(owner, unit, opening) as (...parts: unknown[]) => void
    body.call(module.exports, module.exports, require, module, file, module.path)
  } catch (cause) {
    throw withLocation(cause, { source, offset: 0 }, { inModules: true })
  }
  return fromRequired(module.exports)
}
