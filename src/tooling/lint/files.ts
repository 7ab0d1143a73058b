import { basename, dirname, join } from 'node:path'
import { layoutWithoutBody } from '../../diagnostics/chain-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { idleCacheHandler } from '../../diagnostics/lint-errors.ts'
import { fileNotFound, notAFile, verbatimPage } from '../../diagnostics/load-errors.ts'
import { neighboursOf } from '../../loading/files.ts'
import { kindOf } from '../../loading/include-paths.ts'
import type { PageFlags } from '../../pipeline/extension.ts'
import { statsOf } from '../paths.ts'
import { blockNamesIn } from './blocks.ts'
import { includesByValue, type SitePages, withoutVariant } from './pages.ts'
import type { LintedPage } from './read.ts'

function faultOfFile(file: string, page: LintedPage, pages: SitePages): WebDyneError | undefined {
  const stats = statsOf(file)
  if (stats) return stats.isFile() ? undefined : notAFile(file, stats.isDirectory())
  const neighbours = neighboursOf(file)
  const hasVariant = neighbours.some((name) => withoutVariant(join(dirname(file), name)) === file)
  if (hasVariant && pages.extensionsOf(page).some(({ chooseFile }) => chooseFile)) return undefined
  return fileNotFound(file, basename(file), neighbours)
}

export function checkIncludes(page: LintedPage, pages: SitePages): WebDyneError[] {
  return page.manifest.includes.flatMap(({ name, at, verbatim }) => {
    const file = pages.pathOf(name, page)
    const fault = verbatim && kindOf(file) === 'template' ? verbatimPage(name) : faultOfFile(file, page, pages)
    return fault?.locate(page.at(at)) ?? []
  })
}

/** The page's flags, as the extensions in the options set them. */
function flagsByChain(page: LintedPage, pages: SitePages): PageFlags {
  const { root } = pages.settings
  const flags: PageFlags = { static: false, ttl: undefined, cache: undefined, layouts: [] }
  try {
    for (const each of pages.extensionsOf(page)) each.page?.(flags, { file: page.source.file, root, base: root })
  } catch {
    // The linter does not run an extension's `setup`, and its `page` hook may rely on that.
  }
  return flags
}

export function layoutsOf(page: LintedPage, pages: SitePages): string[] {
  const own = page.manifest.flags.template
  if (!own) return pages.isPublic(page) && page.options.type === 'html' ? flagsByChain(page, pages).layouts : []
  return own.name === '' ? [] : [pages.pathOf(own.name, page)]
}

export function checkLayouts(page: LintedPage, pages: SitePages): WebDyneError[] {
  const at = page.at(page.manifest.flags.template?.at ?? 0)
  return layoutsOf(page, pages).flatMap((file) => {
    const fault = faultOfFile(file, page, pages)
    if (fault) return fault.locate(at)
    const layout = pages.get(file)
    const blocks = blockNamesIn(pages.withIncluded([layout]))
    return blocks && !blocks.includes('body') ? layoutWithoutBody(layout.at(0)) : []
  })
}

/** A cache handler only chooses among static output, so with none it has no effect. */
export function checkCacheHandler(page: LintedPage, pages: SitePages): WebDyneError[] {
  const { flags, hooks } = page.manifest
  if (!flags.cache || !page.linked) return []
  // A page's own chain may make it static.
  const isStatic = flags.static ?? (hooks.chain !== undefined || flagsByChain(page, pages).static)
  const mayHaveStatic = (each: LintedPage) => each.manifest.staticTags.length > 0 || includesByValue(each)
  return isStatic || pages.withIncluded([page]).some(mayHaveStatic) ? [] : [idleCacheHandler(page.at(flags.cache.at))]
}
