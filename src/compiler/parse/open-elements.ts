import { OPTIONAL_END_ELEMENTS } from '../../html/elements.ts'

/** The few ordinary elements whose extent matters: `svg`, those with `nosubst`, and those that spell a WebDyne tag. */
export class OpenElements {
  #svgDepth = 0
  /** The element with `nosubst`, and how many of each name are open in it. */
  #verbatim: { element: string; inside: Map<string, number> } | undefined
  /** By element: the WebDyne tag that each open one spells, if any. */
  readonly #spelt = new Map<string, Array<string | undefined>>()

  get isInSvg(): boolean {
    return this.#svgDepth > 0
  }

  get isVerbatim(): boolean {
    return this.#verbatim !== undefined
  }

  get verbatimElement(): string | undefined {
    return this.#verbatim?.element
  }

  /** Call it before reading a start tag: `<li>` ends an `<li nosubst>`. */
  meet(element: string): void {
    const verbatim = this.#verbatim
    if (verbatim?.element !== element || !OPTIONAL_END_ELEMENTS.has(element)) return
    if (!['ul', 'ol', 'dl', 'table'].some((name) => verbatim.inside.get(name))) this.#verbatim = undefined
  }

  start(element: string, { nosubst = false, spells }: { nosubst?: boolean; spells?: string | undefined }): void {
    if (element === 'svg') this.#svgDepth++
    const inside = this.#verbatim?.inside
    if (inside) inside.set(element, (inside.get(element) ?? 0) + 1)
    else if (nosubst) this.#verbatim = { element, inside: new Map() }
    if (!this.#spelt.get(element)?.push(spells) && spells) this.#spelt.set(element, [spells])
  }

  /** Gives the WebDyne tag that the element spelt, if it did. */
  end(element: string): string | undefined {
    if (element === 'svg' && this.#svgDepth > 0) this.#svgDepth--
    const verbatim = this.#verbatim
    const count = verbatim?.inside.get(element)
    if (count) verbatim?.inside.set(element, count - 1)
    else if (verbatim && (verbatim.element === element || OPTIONAL_END_ELEMENTS.has(verbatim.element)))
      this.#verbatim = undefined
    return this.#spelt.get(element)?.pop()
  }
}
