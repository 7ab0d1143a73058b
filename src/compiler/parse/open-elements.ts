import { ENDS_PARAGRAPH, OPTIONAL_END_ELEMENTS } from '../../html/elements.ts'

/** The WebDyne tag that an element with `data-webdyne-NAME` stands for. */
export interface Alias {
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

/** The few ordinary elements whose extent matters: `svg`, those with `nosubst`, and aliases of WebDyne tags. */
export class OpenElements {
  verbatim: Verbatim | undefined
  #svgDepth = 0
  /** By element name: a stack with each open element's alias, if it has one. */
  readonly #aliases = new Map<string, Array<Alias | undefined>>()

  get isInSvg(): boolean {
    return this.#svgDepth > 0
  }

  get isVerbatim(): boolean {
    return this.verbatim !== undefined
  }

  /** Closes a `nosubst` element that this start tag ends by HTML's rules, as `<li>` ends `<li nosubst>`. */
  closeImplied(element: string): void {
    const { verbatim } = this
    if (!verbatim || !OPTIONAL_END_ELEMENTS.has(verbatim.element)) return
    const endsIt =
      siblingGroup(element) === siblingGroup(verbatim.element) ||
      (element === 'tr' && siblingGroup(verbatim.element) === 'td') ||
      (verbatim.element === 'p' && ENDS_PARAGRAPH.has(element))
    if (endsIt && !['ul', 'ol', 'dl', 'table'].some((name) => verbatim.inside.get(name))) this.verbatim = undefined
  }

  /** `verbatimFrom` is where the content starts, if the element has `nosubst`. */
  start(element: string, verbatimFrom?: number, alias?: Alias): void {
    if (element === 'svg') this.#svgDepth++
    const inside = this.verbatim?.inside
    if (inside) inside.set(element, (inside.get(element) ?? 0) + 1)
    else if (verbatimFrom !== undefined) this.verbatim = { element, from: verbatimFrom, inside: new Map() }
    const open = this.#aliases.get(element)
    if (open) open.push(alias)
    else if (alias) this.#aliases.set(element, [alias])
  }

  end(element: string): Alias | undefined {
    if (element === 'svg' && this.#svgDepth > 0) this.#svgDepth--
    const { verbatim } = this
    const count = verbatim?.inside.get(element)
    if (count) verbatim?.inside.set(element, count - 1)
    else if (verbatim && (verbatim.element === element || OPTIONAL_END_ELEMENTS.has(verbatim.element)))
      this.verbatim = undefined
    return this.#aliases.get(element)?.pop()
  }
}
