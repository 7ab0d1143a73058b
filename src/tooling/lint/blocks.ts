import { attributeOf, literalText } from '../../compiler/tags/attributes.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { unknownBlock } from '../../diagnostics/run-errors.ts'
import { kindOf } from '../../loading/include-paths.ts'
import type { SitePages } from './pages.ts'
import { locationIn, type ReadPage } from './read.ts'
import { literalOf, tagsIn, wordsOf } from './walk.ts'

/** Undefined if one of the files is too broken to tell. */
export function blockNamesIn(pages: ReadPage[]): string[] | undefined {
  if (pages.some(({ tree }) => !tree)) return undefined
  return pages.flatMap(({ tree }) =>
    [...tagsIn(tree?.nodes ?? [])].flatMap(([tag]) => {
      const name = tag.name === 'block' ? attributeOf(tag, 'name') : undefined
      return (name && literalText(name.value)) ?? []
    }),
  )
}

/** Each `renderBlock('name'` whose name is the whole argument. */
function* literalCalls({ snippets }: ReadPage): Generator<{ name: string; at: number }> {
  for (const snippet of snippets.filter(({ text }) => /render_?block/i.test(text))) {
    const words = wordsOf(snippet)
    for (const [index, { value }] of words.entries()) {
      if (value !== 'renderBlock' && value !== 'render_block') continue
      const [dot, , opening, argument, next] = words.slice(Math.max(0, index - 1), index + 4)
      const name = literalOf(argument)
      if (name !== undefined && dot.value === '.' && opening.value === '(' && /^[,)]$/.test(next?.value))
        yield { name, at: argument.at }
    }
  }
}

function* checkCalls(page: ReadPage, pages: SitePages): Generator<WebDyneError> {
  const calls = [...literalCalls(page)]
  const own = calls.length > 0 ? blockNamesIn(pages.withIncluded([page])) : undefined
  const missing = calls.filter(({ name }) => own && !own.includes(name))
  if (missing.length === 0) return
  const includers = pages.withIncluders(page)
  if (includers.length === 1 && /\.inc$/i.test(page.source.file)) return
  const known = blockNamesIn(pages.withIncluded(includers))
  for (const { name, at } of missing)
    if (known && !known.includes(name)) yield unknownBlock(name, known).locate(locationIn(page, at))
}

function* checkIncludedBlocks(page: ReadPage, pages: SitePages): Generator<WebDyneError> {
  for (const [tag] of tagsIn(page.tree?.nodes ?? [])) {
    const [file, block] = [attributeOf(tag, 'file'), attributeOf(tag, 'block')]
    if (tag.name !== 'include' || !file || !block) continue
    const [fileName, name] = [literalText(file.value), literalText(block.value)]
    if (!fileName || !name || kindOf(fileName) !== 'template') continue
    const known = blockNamesIn([pages.get(pages.pathOf(fileName, page))])
    if (known && !known.includes(name)) yield unknownBlock(name, known).locate(locationIn(page, block.at))
  }
}

export const checkBlocks = (page: ReadPage, pages: SitePages): WebDyneError[] => [
  ...checkCalls(page, pages),
  ...checkIncludedBlocks(page, pages),
]
