/** What a regular expression may follow. After anything else, a slash divides. */
const BEFORE_REGEX = new Set(['', ...'(,=:[!&|?{;'])

/** Tracks the quotes and comments of browser code, so that the `${…}` of its template literals is left alone. */
export class Backticks {
  /** The quotes, comments and braces that are open. `/` is a regular expression, and `[` a class in one. */
  readonly #open: string[] = []
  #templates = 0
  #isEscaped = false
  #previous = ''
  /** The last character of code that is not white space. */
  #sign = ''

  get isInside(): boolean {
    return this.#templates > 0
  }

  read(code: string): void {
    for (const char of code) {
      const wasEscaped = this.#isEscaped
      this.#isEscaped = !wasEscaped && char === '\\'
      const isUsedUp = wasEscaped || this.#step(char)
      this.#previous = isUsedUp ? '' : char
    }
  }

  /** Notes that a value stands here. */
  skipValue(): void {
    this.read('0')
  }

  /** True if the character closed something, and so cannot help to open a comment. */
  #step(char: string): boolean {
    const open = this.#open
    const inner = open.at(-1)
    if ((inner === '/' || inner === '{' || !inner) && this.#previous === '/' && (char === '/' || char === '*')) {
      if (inner === '/') open.pop()
      open.push(`/${char}`)
      return true
    }
    if (inner && inner !== '{') return this.#stepInside(inner, char)
    if (char === '}') open.pop()
    else if ('`"\'{'.includes(char) || (char === '/' && BEFORE_REGEX.has(this.#sign))) open.push(char)
    if (char === '`') this.#templates++
    if (char > ' ') this.#sign = char
    return false
  }

  #stepInside(inner: string, char: string): boolean {
    if (inner === '`' ? char === '{' && this.#previous === '$' : inner === '/' && char === '[') this.#open.push(char)
    if (!this.#closes(inner, char)) return inner === '/' || inner === '['
    this.#open.pop()
    if (inner === '`') this.#templates--
    return true
  }

  #closes(inner: string, char: string): boolean {
    if (inner === '/*') return this.#previous + char === '*/'
    return char === (inner === '[' ? ']' : inner) || (char === '\n' && inner !== '`')
  }
}
