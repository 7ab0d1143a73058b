import { mkdirSync, symlinkSync } from 'node:fs'
import { dirname, relative } from 'node:path'
import { resolveOptions } from '../../src/options/index.ts'
import { Folders } from '../../src/routing/folders.ts'
import { Routes } from '../../src/routing/routes.ts'
import { folderWith } from '../support/folder.ts'

/** Routes over empty files. `a -> b` makes a link; both names start from the root. */
export function siteWith(names, options = (_path) => ({})) {
  const folder = folderWith()
  const path = (name) => folder.path(`pages/${name}`)
  const add = (entry) => {
    const [name, target] = entry.split(' -> ')
    if (!target) return folder.write(`pages/${name}`, '')
    mkdirSync(dirname(path(name)), { recursive: true })
    symlinkSync(path(target), path(name))
  }
  names.forEach(add)
  const settings = resolveOptions({ root: path(''), ...options(path) }, {})
  const routes = new Routes(settings, new Folders(settings.checkInterval))
  const nameOf = (route) => route && (route.file ? relative(settings.root, route.file) : route.kind)
  return { routes, path, add, nameOf, found: (url) => nameOf(routes.find(url)) }
}
