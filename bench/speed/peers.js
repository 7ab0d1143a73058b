import { readFileSync } from 'node:fs'
import { join } from 'node:path'

export const VIEWS = join(import.meta.dirname, 'views')
export const PAGES = join(import.meta.dirname, 'pages')

/** Each peer's extension, and its way from a source to a function. A server loads only its own. */
export const PEERS = {
  Pug: {
    extension: 'pug',
    async compiler() {
      const { default: pug } = await import('pug')
      return (source) => pug.compile(source, { compileDebug: false })
    },
  },
  Eta: {
    extension: 'eta',
    async compiler() {
      const eta = new (await import('eta')).Eta()
      return (source) => eta.compile(source).bind(eta)
    },
  },
  EJS: {
    extension: 'ejs',
    async compiler() {
      const { default: ejs } = await import('ejs')
      return (source) => ejs.compile(source, { compileDebug: false })
    },
  },
  Handlebars: {
    extension: 'hbs',
    async compiler() {
      const { default: handlebars } = await import('handlebars')
      return (source) => handlebars.compile(source)
    },
  },
}

/** The peer's two views, compiled. */
export async function viewsOf(name) {
  const { extension, compiler } = PEERS[name]
  const compile = await compiler()
  const view = (stem) => compile(readFileSync(join(VIEWS, `${stem}.${extension}`), 'utf8'))
  return { small: view('small'), rows: view('rows') }
}

/** The three ways in which our pages write a table. */
export const STYLES = { render: 'render()', block: 'renderBlock()', each: '<block each>' }
