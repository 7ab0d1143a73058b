/** A symbol, because a plain property could arrive in JSON. Registered, so that two copies of the package agree. */
const BRAND = Symbol.for('express-webdyne.html')

const awaited = new WeakSet<Html>()

/** Whether code has asked for the markup's text, and so has been handed any failure in it. */
export const wasAwaited = (html: Html): boolean => awaited.has(html)

/** Markup that is safe to send. It comes from `render()`, `renderBlock()`, the `html` template or `raw()`. */
export abstract class Html {
  /** @internal Set while async code is still adding to the markup. */
  abstract readonly pending: Promise<void> | undefined

  /** The markup. Throws while async code is still adding to it; `text()` waits. */
  abstract toString(): string

  /** The markup, once any async code in it has finished. */
  async text(): Promise<string> {
    if (this.pending) awaited.add(this)
    await this.finished()
    return this.toString()
  }

  /** @internal */
  async finished(): Promise<void> {
    while (this.pending) await this.pending
  }

  toJSON(): string {
    return this.toString()
  }

  /** @internal */
  get [BRAND](): true {
    return true
  }
}

export function isHtml(value: unknown): value is Html {
  return value instanceof Html || (typeof value === 'object' && value !== null && BRAND in value)
}

/** Finished markup, held as a string. */
export class Markup extends Html {
  readonly #markup: string

  constructor(markup: string) {
    super()
    this.#markup = markup
  }

  get pending(): undefined {
    return undefined
  }

  toString(): string {
    return this.#markup
  }
}

/** What `raw()` gives. Unlike other markup, it is also trusted as a URL or a style. */
export class Raw extends Markup {}

/**
 * Marks text as trusted, so that it is sent as markup. Never give it a visitor's text.
 *
 * @example raw('<b>bold</b>')
 */
export function raw(markup: unknown): Html {
  return new Raw(String(markup ?? ''))
}
