import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { performance } from 'node:perf_hooks'
import { packageMissing } from '../diagnostics/option-errors.ts'
import { foldersAbove } from '../loading/files.ts'

export const VENDOR_PREFIX = '/_webdyne/'

const LIBRARIES = {
  htmx: { name: 'htmx.org', file: 'dist/htmx.min.js', type: 'js' },
  'hx-ws': { name: 'htmx.org', file: 'dist/ext/hx-ws.min.js', type: 'js' },
  'htmx-ext-ws': { name: 'htmx-ext-ws', file: 'dist/ws.min.js', type: 'js' },
  alpine: { name: 'alpinejs', file: 'dist/cdn.min.js', type: 'js' },
  'alpine-ajax': { name: '@imacrayon/alpine-ajax', file: 'dist/cdn.min.js', type: 'js' },
  pico: { name: '@picocss/pico', file: 'css/pico.min.css', type: 'css' },
}

type VendorName = keyof typeof LIBRARIES

interface Copy {
  readonly url: string
  readonly file: string
}

/** Browsers keep these URLs for good, so an upgrade under a running server must soon change them. */
const RECHECK_MS = 1000

/** Read by path, since a package's `exports` may hide both its manifest and its browser build. */
function copyIn(folder: string, name: VendorName): Copy | undefined {
  const library = LIBRARIES[name]
  const home = join(folder, 'node_modules', library.name)
  const file = join(home, library.file)
  if (!existsSync(file)) return undefined
  try {
    const { version } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'))
    return { url: `${VENDOR_PREFIX}${name}@${version.replace(/[^\w.-]/g, '-')}.${library.type}`, file }
  } catch {
    return undefined
  }
}

/** The browser libraries behind `<start_html htmx alpine pico>`, as installed in the site's own `node_modules`. */
export class Vendor {
  readonly #site: { readonly root: string }
  readonly #copies = new Map<VendorName, { copy: Copy | undefined; checkedAt: number }>()

  constructor(site: { readonly root: string }) {
    this.#site = site
  }

  has(name: VendorName): boolean {
    return this.#copyOf(name) !== undefined
  }

  /** What an attribute links, in order. `htmx-ws` is htmx on a page that takes WebSockets. */
  urlsOf(name: string): string[] {
    const firstOf = (...names: VendorName[]) => names.filter((each) => this.has(each)).slice(0, 1)
    let names = [name as VendorName]
    // Alpine's plugins must load before it does.
    if (name === 'alpine') names = [...firstOf('alpine-ajax'), name]
    // htmx 4 comes with its extensions.
    if (name === 'htmx-ws') names = ['htmx', ...firstOf('hx-ws', 'htmx-ext-ws')]
    return names.map((each) => this.urlOf(each))
  }

  /** Below the mount path, such as `/_webdyne/htmx@2.0.11.js`. */
  urlOf(name: VendorName): string {
    const copy = this.#copyOf(name) ?? this.#search(name)
    if (!copy) throw packageMissing(name, LIBRARIES[name].name)
    return copy.url
  }

  /** Only the installed version's URL has a file, so that a URL never stands for two contents. */
  fileOf(urlPath: string): string | undefined {
    if (!urlPath.startsWith(VENDOR_PREFIX)) return undefined
    const url = urlPath.replace('%40', '@')
    const name = url.slice(VENDOR_PREFIX.length, url.indexOf('@'))
    const copy = Object.hasOwn(LIBRARIES, name) ? this.#copyOf(name as VendorName) : undefined
    return copy?.url === url ? copy.file : undefined
  }

  #copyOf(name: VendorName): Copy | undefined {
    const known = this.#copies.get(name)
    return known && performance.now() - known.checkedAt < RECHECK_MS ? known.copy : this.#search(name)
  }

  #search(name: VendorName): Copy | undefined {
    let copy: Copy | undefined
    for (const folder of foldersAbove(this.#site.root)) copy ??= copyIn(folder, name)
    this.#copies.set(name, { copy, checkedAt: performance.now() })
    return copy
  }
}
