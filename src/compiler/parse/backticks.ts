/** Follows client code as it is read, to tell the `${…}` of a template literal from a variable. */
export class Backticks {
  /** The quotes and braces that are open. */
  readonly #open: string[] = []
  #templates = 0
  #isEscaped = false
  #previous = ''

  get isInside(): boolean {
    return this.#templates > 0
  }

  read(code: string): void {
    for (const char of code) {
      const wasEscaped = this.#isEscaped
      this.#isEscaped = !wasEscaped && char === '\\'
      if (!wasEscaped) this.#step(char)
      this.#previous = wasEscaped ? '' : char
    }
  }

  #step(char: string): void {
    const open = this.#open
    const inner = open.at(-1)
    if (inner === '`') {
      if (char === '{' && this.#previous === '$') open.push(char)
      else if (char === '`' && open.pop()) this.#templates--
    } else if (inner === '"' || inner === "'") {
      if (char === inner || char === '\n') open.pop()
    } else if (inner === '//' || inner === '/*') {
      if (inner === '//' ? char === '\n' : this.#previous + char === '*/') open.pop()
    } else if (this.#previous === '/' && (char === '/' || char === '*')) open.push(`/${char}`)
    else if (char === '}') open.pop()
    else if ('`"\'{'.includes(char)) {
      open.push(char)
      if (char === '`') this.#templates++
    }
  }
}
