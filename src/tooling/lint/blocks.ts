import { attributeOf, literalText } from '../../compiler/tags/attributes.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { unknownBlock } from '../../diagnostics/run-errors.ts'
import { kindOf } from '../../loading/include-paths.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

/** The names of the blocks in these files. Undefined if one of them could not be parsed. */
export function blockNamesIn(pages: LintedPage[]): string[] | undefined {
  if (pages.some(({ isParsed }) => !isParsed)) return undefined
  return pages.flatMap(({ facts }) =>
    facts.tags.flatMap((tag) => {
      const name = tag.name === 'block' ? attributeOf(tag, 'name') : undefined
      return (name && literalText(name.value)) ?? []
    }),
  )
}

/** Each `renderBlock('name')` must name a block of the page, of its includes, or of a page that includes it. */
export function* checkBlockCalls(page: LintedPage, pages: SitePages): Generator<WebDyneError> {
  const calls = page.facts.methodCalls.flatMap(
    ({ name, argument }) => (/^render(?:B|_b)lock$/.test(name) && argument) || [],
  )
  const own = calls.length > 0 ? blockNamesIn(pages.withIncluded([page])) : undefined
  const missing = calls.filter(({ text }) => own && !own.includes(text))
  if (missing.length === 0) return
  const includers = pages.withIncluders(page)
  if (includers.length === 1 && /\.inc$/i.test(page.source.file)) return
  const known = blockNamesIn(pages.withIncluded(includers))
  for (const { text, at } of missing)
    if (known && !known.includes(text)) yield unknownBlock(text, known).locate(page.at(at))
}

export function* checkIncludedBlocks(page: LintedPage, pages: SitePages): Generator<WebDyneError> {
  for (const tag of page.facts.tags) {
    const [file, block] = [attributeOf(tag, 'file'), attributeOf(tag, 'block')]
    if (tag.name !== 'include' || !file || !block) continue
    const [fileName, name] = [literalText(file.value), literalText(block.value)]
    if (!fileName || !name || kindOf(fileName) !== 'template') continue
    const known = blockNamesIn([pages.get(pages.pathOf(fileName, page))])
    if (known && !known.includes(name)) yield unknownBlock(name, known).locate(page.at(block.at))
  }
}
