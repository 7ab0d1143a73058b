import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

export const BUILD = join(import.meta.dirname, 'build')

const read = (path) => readFileSync(join(BUILD, path), 'utf8')
const load = (path) => import(pathToFileURL(join(BUILD, path)))

/**
 * The other engines, each with its fastest settings that still escape values. `view(name)` gives a function from data to
 * a string. `precompile` is for those whose users have a build step.
 */
export const PEERS = {
  Pug: {
    folder: 'pug',
    keepsIndentation: true,
    async view(name) {
      const { default: pug } = await import('pug')
      return pug.compileFile(join(BUILD, `pug/${name}.pug`), { compileDebug: false })
    },
  },
  Eta: {
    folder: 'eta',
    async view(name) {
      const eta = new (await import('eta')).Eta({ cache: true })
      // Named templates are found without resolving a path.
      for (const part of ['layout', 'card']) eta.loadTemplate(`@${part}`, read(`eta/${part}.eta`))
      return eta.compile(read(`eta/${name}.eta`)).bind(eta)
    },
  },
  EJS: {
    folder: 'ejs',
    async view(name) {
      const { default: ejs } = await import('ejs')
      const options = { compileDebug: false, strict: true, unsafePrototypeLocals: true }
      const [page, layout, card] = [name, 'layout', 'card'].map((part) => ejs.compile(read(`ejs/${part}.ejs`), options))
      // EJS has no layouts, and its `include` looks at the disk on each call, so the parts are called as functions.
      return name === 'composed' ? (data) => layout({ ...data, body: page({ ...data, card }) }) : page
    },
  },
  Handlebars: {
    folder: 'handlebars',
    async view(name) {
      const { default: handlebars } = await import('handlebars')
      const compile = (part) => handlebars.compile(read(`handlebars/${part}.hbs`), { knownHelpersOnly: true })
      for (const part of ['layout', 'card']) handlebars.registerPartial(part, compile(part))
      return compile(name)
    },
  },
  ghtml: {
    folder: 'ghtml',
    view: async (name) => (await load('ghtml/views.js'))[name],
  },
  Hono: {
    folder: 'hono',
    async view(name) {
      const page = (await load('hono/views.js'))[name]
      return (data) => page(data).toString()
    },
  },
  Marko: {
    folder: 'marko',
    keepsIndentation: true,
    async precompile(source, file) {
      const { compile } = await import('@marko/compiler')
      return (await compile(source, file, { output: 'html', optimize: true, translator: 'marko/translator' })).code
    },
    async view(name) {
      const { default: page } = await load(`marko/${name}.marko.js`)
      return (data) => page.render(data).toString()
    },
  },
  Svelte: {
    folder: 'svelte',
    async precompile(source, filename) {
      const { compile } = await import('svelte/compiler')
      return compile(source, { filename, generate: 'server', dev: false }).js.code
    },
    async view(name) {
      const [{ render }, { default: page }] = await Promise.all([
        import('svelte/server'),
        load(`svelte/${name}.svelte.js`),
      ])
      return (props) => {
        const { head, body } = render(page, { props })
        return `<!DOCTYPE html><html lang="en"><head>${head}</head><body>${body}</body></html>`
      }
    },
  },
}
