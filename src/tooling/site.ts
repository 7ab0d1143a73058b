import type { IncomingMessage, ServerResponse } from 'node:http'
import { dirname, join, relative, resolve } from 'node:path'
import { decodeSource } from '../compiler/decode.ts'
import { insideSite } from '../diagnostics/command-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { dispatch } from '../http/dispatch.ts'
import { expressApp } from '../http/express.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { assertRoot, type Settings } from '../options/index.ts'
import { Site } from '../pipeline/site.ts'
import { findConfig } from './config.ts'
import { statsOf } from './paths.ts'

/** The middleware, as a command uses it. */
export interface RunningSite {
  settings: Settings
  handle(req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): void
  /** Hands a fault to `onError`. */
  log(error: unknown, req?: IncomingMessage): void
  close(): Promise<void>
}

const running = (site: Site): RunningSite => ({
  settings: site.settings,
  handle(req, res, next) {
    try {
      dispatch(site, req, res, next)
    } catch (error) {
      next(error)
    }
  },
  log: (error, req) => site.log(withLocation(error), req),
  close: () => site.close(),
})

/** In a subfolder of a site, says so. The usual advice, to create `pages`, would start a second site inside the first. */
function assertNotInsideSite({ root }: Settings): void {
  if (root !== resolve('pages') || statsOf(root) || findConfig(undefined)) return
  for (let folder = dirname(process.cwd()); folder !== dirname(folder); folder = dirname(folder)) {
    if (!statsOf(join(folder, 'package.json'))) continue
    if (statsOf(join(folder, 'pages'))?.isDirectory()) throw insideSite(relative('.', folder))
    return
  }
}

/** `onFile` is called with each page, include, module and component's asset that a request reads, wherever it is. */
export function openSite(settings: Settings, onFile?: (file: string) => void): RunningSite {
  assertNotInsideSite(settings)
  assertRoot(settings)
  const site = new Site(settings, expressApp)
  void site.broadcast.start()
  if (onFile) reportFiles(site, onFile)
  return running(site)
}

function reportFiles({ templates, sources, components }: Site, onFile: (file: string) => void): void {
  const [get, read] = [templates.get.bind(templates), sources.read.bind(sources)]
  const reportModules = ({ modules }: LoadedTemplate) => [...modules.keys()].forEach(onFile)
  templates.get = (file, ...rest) => {
    onFile(file)
    const template = get(file, ...rest)
    if (template instanceof Promise) template.then(reportModules, () => {})
    else reportModules(template)
    return template
  }
  sources.read = (file, ...rest) => {
    onFile(file)
    return read(file, ...rest)
  }
  const assetAt = components.assetAt.bind(components)
  components.assetAt = (path) => {
    const file = assetAt(path)
    if (file) onFile(file)
    return file
  }
}

/**
 * A site on which every URL leads to one file, even one that is private or outside the root. `bytes` replace the
 * file's content, and a component gets `res.locals` as its attributes.
 * It has no error pages, so every failure goes to `next`. `path` is the file's own URL path.
 */
export function openPage(settings: Settings, file: string, bytes?: Buffer): RunningSite & { path: string } {
  const site = new Site({ ...settings, errorShow: false }, expressApp)
  const tag = site.components.tagOf(file)
  const text = bytes ? decodeSource(bytes, file).text : tag && `<${tag} ...\${{ ...self.res.locals }}/>`
  const { routes, templates } = site
  const route = routes.routeOf(file)
  const get = templates.get.bind(templates)
  routes.find = () => route
  routes.nearest = () => undefined
  if (text !== undefined)
    templates.get = (name, time, type, isComponent) =>
      name === route.file && !isComponent ? templates.fromString(text, name) : get(name, time, type, isComponent)
  return { ...running(site), path: route.path.replace(/[^/]+/g, encodeURIComponent) }
}
