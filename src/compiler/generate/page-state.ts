import { pageTooLarge } from '../../diagnostics/compile-errors.ts'
import { MAX_GENERATED_CODE } from '../../diagnostics/limits.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { Landmark } from '../../html/landmarks.ts'
import type { PageFacts } from '../analyze/index.ts'
import { Splice } from '../code/splice.ts'
import { emptyManifest, type Manifest } from '../manifest.ts'
import type { CompileOptions } from '../options.ts'
import type { Snippet, TagNode, TreeNode } from '../tree.ts'
import type { Generator } from './generator.ts'

/** Generated JavaScript. The author's code stands in it as a placeholder, until `splice` puts it in. */
export type Js = string

export const quoted = (value: unknown): Js => JSON.stringify(value)

/** The named blocks and literal includes inside a body, by their index in the manifest. */
export interface Holds {
  blocks: Set<number>
  includes: Set<number>
}

export type LiteralData = string | [markup: string, landmarks: Landmark[]]

/** What all the functions generated for one file share. */
export class PageState {
  readonly source: Source
  readonly options: CompileOptions
  readonly facts: PageFacts
  readonly manifest: Manifest = emptyManifest()
  /** The page's own markup. It goes beside the code, so that no parser has to read it again. */
  readonly literals: LiteralData[] = []
  readonly data: unknown[] = []
  /** Declarations at the top of the page's factory. */
  readonly hoisted: Js[] = []
  /** In the order of the manifest's lists. */
  readonly blockBodies: Js[] = []
  readonly apiRenders: Js[] = []
  /** A tag may be generated twice, but is listed once. */
  readonly blocks = new Map<TagNode, { index: number; holds: Holds }>()
  readonly listed = new Set<TagNode>()
  readonly names: ReadonlySet<string>
  /** Passed in by `generate`, since importing it from a tag would make an import cycle. */
  readonly writeNodes: (gen: Generator, nodes: TreeNode[]) => void
  readonly #literalIndices = new Map<string, number>()
  readonly #snippets: Snippet[] = []
  readonly #dataIndices = new Map<string, number>()
  #lastName = 0
  #generated = 0

  constructor(source: Source, options: CompileOptions, facts: PageFacts, writeNodes: PageState['writeNodes']) {
    this.writeNodes = writeNodes
    this.source = source
    this.options = options
    this.facts = facts
    this.names = new Set(facts.section?.bindings.keys())
  }

  get snippets(): readonly Snippet[] {
    return this.#snippets
  }

  /** Counts generated code towards its limit. A small page can make much: named blocks repeat for each `<?js ?>`. */
  spend(length: number, offset: number): void {
    this.#generated += length
    if (this.#generated > MAX_GENERATED_CODE) throw pageTooLarge({ source: this.source, offset })
  }

  /** A unique identifier. */
  name(stem: string): Js {
    return `$$${stem}${++this.#lastName}`
  }

  /** A unique identifier for a loop variable. It ends in the author's name, so that errors can quote that. */
  local(variable: string): Js {
    return `$$${++this.#lastName}_${variable}`
  }

  literal(markup: string, landmarks?: Landmark[]): Js {
    if (landmarks) return `$$L[${this.literals.push([markup, landmarks]) - 1}]`
    if (!this.#literalIndices.has(markup)) this.#literalIndices.set(markup, this.literals.push(markup) - 1)
    return `$$L[${this.#literalIndices.get(markup)}]`
  }

  /** JSON data that is made once and shared by all requests. */
  constant(value: unknown): Js {
    const json = JSON.stringify(value)
    if (!this.#dataIndices.has(json)) this.#dataIndices.set(json, this.data.push(JSON.parse(json)) - 1)
    return `$$D[${this.#dataIndices.get(json)}]`
  }

  hoist(stem: string, value: Js): Js {
    const name = this.name(stem)
    // A function goes before those of the tags inside it, since coverage tools let a later range overwrite an earlier.
    this.hoisted[stem === 'f' ? 'unshift' : 'push'](`const ${name} = ${value};`)
    return name
  }

  /** True the first time that it is asked of a tag. */
  isNew(tag: TagNode): boolean {
    return !this.listed.has(tag) && !!this.listed.add(tag)
  }

  code(snippet: Snippet): Js {
    this.spend(snippet.text.length, snippet.at)
    return `\0${this.#snippets.push(snippet) - 1}\0`
  }

  /** Emits no code, but maps the code after it to that offset in a source map. */
  anchor(at: number | undefined): Js {
    return this.options.anchors && at !== undefined ? this.code({ at, text: '', isGenerated: true }) : ''
  }

  splice(js: Js): Splice {
    const splice = new Splice()
    for (const [index, piece] of js.split('\0').entries()) splice.add(index % 2 ? this.#snippets[Number(piece)] : piece)
    return splice
  }
}
