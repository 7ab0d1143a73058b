import { unknownTarget } from '../../diagnostics/request-errors.ts'
import { Output } from '../../html/output.ts'
import { toArray, toText } from '../../html/values.ts'
import type { PartialRequest } from '../request/partial.ts'
import type { Scope } from '../scope.ts'
import { after, type Wait } from '../steps.ts'
import type { Render } from '../template.ts'
import { closeForm } from './document.ts'

export interface Section {
  force: boolean
  oob: boolean
  holdsSections: boolean
  /** Its `target`, if that is plain text. */
  target?: string
}

/** The sections that answer a partial request. */
export class Fragments {
  /** The targets of each section that rendering has reached: undefined for one that may take any. */
  readonly reached = new Map<Section, unknown[] | undefined>()
  /** Whether the request has all its sections, but for those that are out of band. */
  isAnswered = false
  /** Whether the page is known to have sections, so that what is outside them will not be sent. */
  readonly hasSections: boolean
  readonly #request: PartialRequest
  /** Alpine AJAX may ask for several targets. */
  readonly #waiting: Set<string>
  readonly #inBand: Output[] = []
  readonly #outOfBand: Output[] = []

  constructor(request: PartialRequest, hasSections: boolean) {
    this.hasSections = hasSections
    this.#request = request
    this.#waiting = new Set(request.targets)
  }

  /** The Output for a section with these targets, or undefined if this request does not ask for it. */
  claim(targets: string[] | undefined, isOutOfBand: boolean): Output | undefined {
    if (isOutOfBand) {
      if (targets && !targets.some((id) => this.#request.targets.includes(id))) return undefined
    } else {
      if (this.isAnswered || (targets && targets.filter((id) => this.#waiting.delete(id)).length === 0))
        return undefined
      this.isAnswered = !targets || this.#waiting.size === 0
    }
    const out = new Output()
    ;(isOutOfBand ? this.#outOfBand : this.#inBand).push(out)
    return out
  }

  /** A mistyped id would otherwise be a silent 204. */
  warnOfUnknownTargets(file: string): void {
    if ([...this.reached.values()].includes(undefined)) return
    const known = idsOf([...this.reached.values()].flat(2))
    for (const id of this.#request.targets)
      if (!known.includes(id)) process.emitWarning(unknownTarget(id, file, known).message, 'WebDyneWarning')
  }

  /** Undefined if no section fired. */
  answer(): Output | undefined {
    const fired = [...this.#inBand, ...this.#outOfBand]
    const out = new Output()
    for (const each of fired) out.append(each)
    return fired.length > 0 ? out : undefined
  }
}

/** False if the section cannot show whatever its attributes say, so that their code need not run. */
export function maySectionRun({ ctx, document, isInSection }: Scope, section: Section): boolean {
  const { force, oob, target } = section
  const { fragments } = document
  if (!fragments) return force || ctx.site.settings.htmxForce
  if (!fragments.reached.has(section)) fragments.reached.set(section, target ? [target] : oob ? [] : undefined)
  return oob || (isInSection ? force : !fragments.isAnswered)
}

const wordsOf = (value: unknown): string[] => toArray(value).flatMap((item) => toText(item).match(/[^\s,|]+/g) ?? [])

const idsOf = (target: unknown): string[] => wordsOf(target).map((id) => id.replace(/^#/, ''))

function allowsMethod(method: unknown, actual: string): boolean {
  const allowed = wordsOf(method).map((word) => word.toUpperCase())
  return method === undefined || allowed.includes(actual) || (actual === 'HEAD' && allowed.includes('GET'))
}

/** The markup around a fragment is not sent, so its forms and controls do not count here. */
function renderFragment(out: Output, outer: Scope, render: Render): Wait {
  const scope = outer.copy()
  scope.isInSection = true
  const { document } = scope
  const { isFormOpen } = document
  document.isFormOpen = false
  document.turns = undefined
  return after(render(out, scope), (): undefined => {
    closeForm(out, scope)
    document.isFormOpen = isFormOpen
  })
}

export function section(
  out: Output,
  scope: Scope,
  settings: Section,
  method: unknown,
  target: unknown,
  render: Render,
): Wait {
  const { force, oob, holdsSections } = settings
  const { ctx, document, isInSection } = scope
  const isAllowed = allowsMethod(method, ctx.method)
  // The `htmxForce` option must not run a section that is meant for DELETE on a GET.
  if (!document.fragments) return force || isAllowed ? render(out, scope) : undefined
  const targets = target === undefined ? undefined : idsOf(target)
  const { reached } = document.fragments
  if (targets && !settings.target && !reached.get(settings)?.push(targets)) reached.set(settings, [targets])
  const own = isAllowed && (oob || !isInSection) ? document.fragments.claim(targets, oob) : undefined
  if (own) return renderFragment(own, scope, render)
  // Inside a section that fired, this is markup as in a full page. Outside, it may hold the section that should fire.
  return force && (isInSection || holdsSections) ? render(out, scope) : undefined
}
