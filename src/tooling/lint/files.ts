import { basename, dirname, join } from 'node:path'
import { layoutWithoutBody } from '../../diagnostics/chain-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { fileNotFound, notAFile, verbatimPage } from '../../diagnostics/load-errors.ts'
import { neighboursOf } from '../../loading/files.ts'
import { kindOf } from '../../loading/include-paths.ts'
import type { PageFlags } from '../../pipeline/extension.ts'
import { statsOf } from '../paths.ts'
import { blockNamesIn } from './blocks.ts'
import { type SitePages, withoutVariant } from './pages.ts'
import { locationIn, type ReadPage } from './read.ts'

function faultOfFile(file: string, page: ReadPage, pages: SitePages): WebDyneError | undefined {
  const stats = statsOf(file)
  if (stats) return stats.isFile() ? undefined : notAFile(file, stats.isDirectory())
  const neighbours = neighboursOf(file)
  const hasVariant = neighbours.some((name) => withoutVariant(join(dirname(file), name)) === file)
  if (hasVariant && pages.extensionsOf(page).some(({ chooseFile }) => chooseFile)) return undefined
  return fileNotFound(file, basename(file), neighbours)
}

export function checkIncludes(page: ReadPage, pages: SitePages): WebDyneError[] {
  return (page.manifest?.includes ?? []).flatMap(({ name, at, verbatim }) => {
    const file = pages.pathOf(name, page)
    const fault = verbatim && kindOf(file) === 'template' ? verbatimPage(name) : faultOfFile(file, page, pages)
    return fault?.locate(locationIn(page, at)) ?? []
  })
}

/** Those that the options' extensions give it. */
function layoutsByChain(page: ReadPage, pages: SitePages): string[] {
  if (!pages.isPublic(page) || page.options.type !== 'html') return []
  const { root } = pages.settings
  const flags: PageFlags = { static: false, ttl: undefined, cache: undefined, layouts: [] }
  try {
    for (const each of pages.extensionsOf(page)) each.page?.(flags, { file: page.source.file, root, base: root })
  } catch {
    // An extension has not been set up, and may need to be.
  }
  return flags.layouts
}

export function layoutsOf(page: ReadPage, pages: SitePages): string[] {
  const own = page.manifest?.flags.template
  if (!own) return layoutsByChain(page, pages)
  return own.name === '' ? [] : [pages.pathOf(own.name, page)]
}

export function checkLayouts(page: ReadPage, pages: SitePages): WebDyneError[] {
  const at = locationIn(page, page.manifest?.flags.template?.at ?? 0)
  return layoutsOf(page, pages).flatMap((file) => {
    const fault = faultOfFile(file, page, pages)
    if (fault) return fault.locate(at)
    const layout = pages.get(file)
    const blocks = blockNamesIn(pages.withIncluded([layout]))
    return blocks && !blocks.includes('body') ? layoutWithoutBody(locationIn(layout, 0)) : []
  })
}
