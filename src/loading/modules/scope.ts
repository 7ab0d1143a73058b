import { dirname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { DYNAMIC_IMPORT } from '../../compiler/script/module-syntax.ts'
import { positionInCode } from '../../compiler/script/offsets.ts'
import type { Script } from '../../diagnostics/scripts.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'
import { raw } from '../../html/html.ts'
import { html } from '../../html/template.ts'
import { err } from '../../runtime/err.ts'
import { compile, locationAtPosition } from './compile.ts'
import type { Binding, Link, Module, Namespace } from './module.ts'
import type { How } from './resolve.ts'

/** The names that code can use without importing them. */
export const GIVEN = { html, raw, err }
/** Inside `with`, each use of a global is a slow look-up, so these common ones are declared as constants. */
const GLOBALS = { undefined, Array, Boolean, JSON, Math, Number, Object, Promise, String, Symbol }

/** What running code asks of the loader. */
export interface Loader {
  /** Finds the module and all that it imports, and runs none. */
  link(specifier: string, fromFile: string, at: Link['at'], how?: How): Link
  import(specifier: string, fromFile: string, at: Link['at'], importer: Module): Promise<Namespace>
  resolve(specifier: string, fromFile: string): string
  /** Whether `provideModule` has given the specifier its exports. */
  provides(specifier: string): boolean
}

/** A module's compiled code, with the way back to its source. */
export interface Unit {
  readonly code: string
  readonly script: Script
  readonly loader: Loader
}

export const locationInCode = ({ code, script }: Unit, offset: number): SourceLocation =>
  locationAtPosition(script, positionInCode(code, offset))

/** Where the code calls `import` or `require` with this very string. */
export function locationOfCall(unit: Unit, callee: string, specifier: string): SourceLocation | undefined {
  const at = unit.code.indexOf(`${callee}(${JSON.stringify(specifier)}`)
  return at === -1 ? undefined : locationInCode(unit, at + callee.length + 1)
}

/**
 * Makes the function that `opening` starts and the unit's code ends, with its imports in scope.
 * Most are constants. Only those that can still change are looked up through `with`.
 */
export function instantiate(
  module: Module,
  unit: Unit,
  opening: string,
  imports = new Map<string, Binding>(),
): unknown {
  const { code, script, loader } = unit
  const { file } = script.source
  const constants = new Map<string, unknown>(Object.entries(GIVEN))
  constants.set(DYNAMIC_IMPORT, async (wanted: unknown) => {
    const specifier = String(wanted)
    return await loader.import(specifier, file, () => locationOfCall(unit, DYNAMIC_IMPORT, specifier), module)
  })
  let live: object | undefined
  for (const [name, binding] of imports) {
    if (binding.isFinal()) constants.set(name, binding.read())
    else {
      constants.delete(name)
      live = Object.defineProperty(live ?? Object.create(null), name, { get: binding.read })
    }
  }
  if (live) for (const [name, value] of Object.entries(GLOBALS)) if (!imports.has(name)) constants.set(name, value)
  const meta = code.includes('$$m.meta') ? importMeta(file, loader) : undefined
  const scope = `${live ? 'with ($$m.live) ' : ''}{ const [${[...constants.keys()]}] = $$m.constants;`
  // Because the inner function names `$$m`, all functions in the code hold it, and so keep the script registered.
  const factory = compile(`${scope} return ${opening} $$m;${code}\n}}`, script)
  return factory({ constants: [...constants.values()], live, meta, script })
}

function importMeta(file: string, loader: Loader): object {
  const resolve = (specifier: unknown): string => loader.resolve(String(specifier), file)
  return { __proto__: null, dirname: dirname(file), filename: file, resolve, url: pathToFileURL(file).href }
}
