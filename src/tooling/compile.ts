import { decodeSource } from '../compiler/decode.ts'
import { generate } from '../compiler/generate/index.ts'
import { compilePage } from '../compiler/index.ts'
import { stripTypes, TYPESCRIPT_MODULE } from '../compiler/script/strip-types.ts'
import type { Tree } from '../compiler/tree.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { Source } from '../diagnostics/source.ts'
import { pageTypeOf } from '../html/page-types.ts'
import { expressApp } from '../http/express.ts'
import { Components } from '../loading/components.ts'
import { readSource } from '../loading/files.ts'
import { NOW } from '../loading/templates.ts'
import type { Settings } from '../options/index.ts'
import { compileOptionsOf, Site } from '../pipeline/site.ts'
import { Folders } from '../routing/folders.ts'

export interface Compilation {
  source: Source
  tree: Tree
  /** The page as an ES module. Its markup and constants, which the code names by index, follow as comments. */
  code(): string
}

const legend = (name: string, values: unknown[]): string[] =>
  values.map((value, index) => `// ${name}[${index}] = ${JSON.stringify(value).replace(/[\u2028\u2029]/g, ' ')}\n`)

/** The tag by which pages use this file, if it is a component. */
const componentTagOf = (settings: Settings, file: string): string | undefined =>
  new Components(settings, new Folders(0)).tagOf(file)

/** Runs none of the page's code. `bytes`, if given, replace the file's content. */
export function compileFile(settings: Settings, file: string, bytes?: Buffer): Compilation {
  const source = bytes ? decodeSource(bytes, file) : readSource(file).source
  const isComponent = componentTagOf(settings, file) !== undefined
  const options = { ...compileOptionsOf(settings, pageTypeOf(file) ?? 'html'), isComponent }
  const { tree, page } = compilePage(source, options)
  const code = (): string => {
    const module = stripTypes(generate(tree, source, options).whole().text, TYPESCRIPT_MODULE).code
    return [module, ...legend('$$L', page.literals), ...legend('$$D', page.data)].join('')
  }
  return { source, tree, code }
}

/** Compiles files into `cacheDir`, where a server with the same settings finds them. */
export class CacheFiller {
  readonly #site: Site
  readonly #componentFiles: Set<string>
  readonly #faults: WebDyneError[] = []

  constructor(settings: Settings) {
    // Only the extensions' tags affect compiling. Their `setup` is left out, since it might open a database or make a secret.
    const chain = settings.chain.map(({ folder, extensions }) => ({
      folder,
      extensions: extensions.map(({ name, tags }) => ({ name, tags })),
    }))
    const onError = (error: WebDyneError) => this.#faults.push(error)
    this.#site = new Site({ ...settings, chain, onError, cacheStore: undefined, startupCacheFlush: false }, expressApp)
    this.#componentFiles = new Set(this.#site.components.all().values())
  }

  /** False if the file has a fault. */
  add(file: string): boolean {
    try {
      this.#site.templates.compiled(file, NOW, this.#componentFiles.has(file))
      return true
    } catch (error) {
      this.#faults.push(withLocation(error))
      return false
    }
  }

  /** Waits for the writes, and gives the faults of the files and of the cache. A damaged entry was rewritten, so it is no fault. */
  async finish(): Promise<WebDyneError[]> {
    await this.#site.close()
    return this.#faults.filter(({ code }) => code !== 'damaged-cache-entry')
  }
}
