import { Parser } from 'htmlparser2'

/** Elements whose content is not ordinary HTML in the document, at any depth. */
const OTHER_CONTENT = /^(?:svg|math|template|noscript|noframes|noembed|iframe|xmp|script|style|title|textarea)$/
const BEFORE_BODY = /^(?:html|head|base|link|meta|title|script|style|noscript|template)$/
const DOCUMENT = /^(?:html|head|body)$/
/** An empty element that ends no other. */
const PROBE = '<wbr>'

/** One open element. It is an object, so that it can be told from another of the same name. */
export interface Open {
  readonly name: string
}

/** Follows which elements are open as markup is written to it. */
export class Nesting {
  /** Outermost first. */
  readonly open: Open[] = []
  /** Whether a browser would have begun the body by now. */
  hasBody = false
  #started = 0
  readonly #parser = new Parser(
    {
      onopentagname: (name) => {
        this.#started++
        this.hasBody ||= !BEFORE_BODY.test(name)
        this.open.push({ name })
      },
      onclosetag: () => void this.open.pop(),
      ontext: (text) => {
        this.hasBody ||= text.trim() !== '' && DOCUMENT.test(this.open.at(-1)?.name ?? 'html')
      },
    },
    { decodeEntities: false },
  )

  write(markup: string): void {
    this.#parser.write(markup)
  }

  /** Why a browser could not patch content in at this point, such as "directly in `<table>`". It begins the body. */
  obstacle(): string | undefined {
    const parent = this.open.at(-1)?.name
    if (parent === 'table') return 'directly in `<table>`'
    if (parent === 'head') return 'in the head'
    const other = this.open.find(({ name }) => OTHER_CONTENT.test(name))
    if (other) return `in \`<${other.name}>\``
    const started = this.#started
    this.write(PROBE)
    return this.#started === started ? 'in a comment' : undefined
  }

  /** Whether the elements that were open then are open still. */
  isWithin(then: readonly Open[]): boolean {
    return then.length === 0 || this.open[then.length - 1] === then.at(-1)
  }

  /** Ends all but the `depth` outermost elements, and returns their end tags. It leaves the document's own open. */
  closeTo(depth: number): string {
    const tags = endTags(this.open.slice(depth))
    this.write(tags)
    return tags
  }

  /** Ends the elements that a start tag of this name would end, as `<li>` does an `<li>`, and returns their end tags. */
  closeFor(name: string): string {
    const before = [...this.open]
    this.write(`<${name}></${name}>`)
    return endTags(before.slice(this.open.length))
  }
}

const endTags = (elements: Open[]): string =>
  elements.reduce((tags, { name }) => (DOCUMENT.test(name) ? tags : `</${name}>${tags}`), '')
