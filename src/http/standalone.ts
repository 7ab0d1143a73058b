import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { sourceFromString } from '../compiler/decode.ts'
import { compilePage } from '../compiler/index.ts'
import type { Tree } from '../compiler/tree.ts'
import { leftWithoutOutput } from '../diagnostics/chain-errors.ts'
import { badArgument } from '../diagnostics/run-errors.ts'
import type { Output } from '../html/output.ts'
import { pageTypeOf } from '../html/page-types.ts'
import { type Options, resolveOptions } from '../options/index.ts'
import type { Answer } from '../pipeline/answer.ts'
import { serve } from '../pipeline/serve.ts'
import { compileOptionsOf, type Site } from '../pipeline/site.ts'
import { createContext, type RouteFacts } from '../runtime/context.ts'
import { fieldsOf } from '../runtime/scope.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import { StandaloneSites } from './standalone-sites.ts'

export interface RenderOptions extends Options {
  /** The page's variables. */
  vars?: object
  /** The request's parameters. A list repeats a name. */
  params?: Record<string, string | number | boolean | ReadonlyArray<string | number | boolean> | undefined>
}

export interface SourceOptions {
  /** Names the source in errors, gives it its type, and is where its includes and imports start. Default: `page.psp` in the root. */
  filename?: string
}

const sites = new StandaloneSites()

function queryOf(params: RenderOptions['params']): string {
  const pairs = Object.entries(params ?? {}).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => [name, String(item)]),
  )
  return pairs.length > 0 ? `?${new URLSearchParams(pairs as Array<[string, string]>)}` : ''
}

function bodyOf(answer: Answer): Output | Buffer | string {
  if (answer.kind === 'content') return answer.body
  if (answer.kind === 'pass') throw answer.error ?? leftWithoutOutput('called `notFound()`', 404)
  if (answer.kind === 'redirect') throw leftWithoutOutput(`redirected to \`${answer.location}\``, 500)
  if (answer.kind === 'file') throw leftWithoutOutput('called `sendFile()`', 500)
  return ''
}

/** Renders a page with a blank request. Returns a promise only if the page waits. */
export function renderRoute(
  site: Site,
  route: RouteFacts,
  vars: unknown,
  query = '',
): Awaitable<Output | Buffer | string> {
  const ctx = createContext(site, route, { url: route.path + query, base: '', vars: fieldsOf(vars) })
  return after(serve(ctx), (answer) => {
    ctx.end()
    return bodyOf(answer)
  })
}

/**
 * Renders a page without a server. The root is the file's folder, unless it is given.
 *
 * @example await renderFile('mail/welcome.psp', { vars: { name: 'Ada' } })
 */
export async function renderFile(
  file: string | URL,
  { vars, params, ...options }: RenderOptions = {},
): Promise<string> {
  if (typeof file !== 'string' && !(file instanceof URL))
    throw badArgument('The first argument of `renderFile()`', "a file's path")
  const path = file instanceof URL ? fileURLToPath(file) : resolve(file)
  return sites.use(options, dirname(path), (site) =>
    after(renderRoute(site, site.routes.routeOf(path), vars, queryOf(params)), String),
  )
}

/**
 * Renders a page's source. It is code, and as trusted as a file: never build it from a visitor's text.
 *
 * @example await renderString('<p>${name}</p>', { vars: { name: 'Ada' } })
 */
export async function renderString(source: string, given: RenderOptions & SourceOptions = {}): Promise<string> {
  if (typeof source !== 'string') throw badArgument('The first argument of `renderString()`', 'a string')
  const { vars, params, filename, ...options } = given
  // The current folder is the project's, so `lib` is in it and not beside it.
  if (filename === undefined && options.root === undefined) options.lib ??= 'lib'
  return sites.use(options, filename === undefined ? process.cwd() : dirname(resolve(filename)), (site) => {
    const route = site.routes.routeOf(filename === undefined ? join(site.settings.root, 'page.psp') : resolve(filename))
    return after(renderRoute(site, { ...route, text: source }, vars, queryOf(params)), String)
  })
}

/** Checks a page's source and gives its tree, which is plain data. None of its code runs. */
export function compile(source: string, { filename = 'page.psp', ...options }: Options & SourceOptions = {}): Tree {
  if (typeof source !== 'string') throw badArgument('The first argument of `compile()`', 'a string')
  return compilePage(
    sourceFromString(source, filename),
    compileOptionsOf(resolveOptions(options), pageTypeOf(filename) ?? 'html'),
  ).tree
}

export type ViewEngine = (file: string, locals: object, callback: (error: unknown, html?: string) => void) => void

/**
 * A view engine for `res.render`. The root is Express's `views` folder, unless it is given.
 *
 * @example app.engine('psp', engine()).set('view engine', 'psp')
 */
export function engine(options: Options = {}): ViewEngine {
  resolveOptions(options)
  const own = new StandaloneSites()
  return (file, locals, callback) => {
    const views = [(locals as { settings?: { views?: string | string[] } }).settings?.views ?? []].flat()
    const root =
      views.map((folder) => resolve(folder)).find((folder) => file.startsWith(join(folder, '/'))) ?? dirname(file)
    let html: Awaitable<string>
    try {
      html = own.use(options, root, (site) => after(renderRoute(site, site.routes.routeOf(file), locals), String))
    } catch (error) {
      callback(error)
      return
    }
    // What the callback throws goes back to it, as Express does with an engine that does not wait.
    if (html instanceof Promise) html.then((text) => callback(null, text)).catch(callback)
    else callback(null, html)
  }
}
