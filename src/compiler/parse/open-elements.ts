import { ENDS_PARAGRAPH, OPTIONAL_END_ELEMENTS } from '../../html/elements.ts'

/** The WebDyne tag that an element spells. */
export interface Spelt {
  name: string
  hasBody: boolean
}

/** An element with `nosubst`. */
interface Verbatim {
  element: string
  /** Where its content starts. */
  from: number
  /** How many of each name are open in it. */
  inside: Map<string, number>
}

/** A start tag of one of these ends the open element of the same group. */
const siblingGroup = (element: string): string => (element === 'th' ? 'td' : element === 'dt' ? 'dd' : element)

/** The few ordinary elements whose extent matters: `svg`, those with `nosubst`, and those that spell a WebDyne tag. */
export class OpenElements {
  verbatim: Verbatim | undefined
  #svgDepth = 0
  /** By element: what each open one spells, if anything. */
  readonly #spelt = new Map<string, Array<Spelt | undefined>>()

  get isInSvg(): boolean {
    return this.#svgDepth > 0
  }

  get isVerbatim(): boolean {
    return this.verbatim !== undefined
  }

  /** Call it before reading a start tag: `<li>` ends an `<li nosubst>`. */
  meet(element: string): void {
    const { verbatim } = this
    if (!verbatim || !OPTIONAL_END_ELEMENTS.has(verbatim.element)) return
    const endsIt =
      siblingGroup(element) === siblingGroup(verbatim.element) ||
      (element === 'tr' && siblingGroup(verbatim.element) === 'td') ||
      (verbatim.element === 'p' && ENDS_PARAGRAPH.has(element))
    if (endsIt && !['ul', 'ol', 'dl', 'table'].some((name) => verbatim.inside.get(name))) this.verbatim = undefined
  }

  /** `verbatimFrom` is where the content starts, if the element has `nosubst`. */
  start(element: string, verbatimFrom?: number, spelt?: Spelt): void {
    if (element === 'svg') this.#svgDepth++
    const inside = this.verbatim?.inside
    if (inside) inside.set(element, (inside.get(element) ?? 0) + 1)
    else if (verbatimFrom !== undefined) this.verbatim = { element, from: verbatimFrom, inside: new Map() }
    const open = this.#spelt.get(element)
    if (open) open.push(spelt)
    else if (spelt) this.#spelt.set(element, [spelt])
  }

  end(element: string): Spelt | undefined {
    if (element === 'svg' && this.#svgDepth > 0) this.#svgDepth--
    const { verbatim } = this
    const count = verbatim?.inside.get(element)
    if (count) verbatim?.inside.set(element, count - 1)
    else if (verbatim && (verbatim.element === element || OPTIONAL_END_ELEMENTS.has(verbatim.element)))
      this.verbatim = undefined
    return this.#spelt.get(element)?.pop()
  }
}
