import { badAttribute, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { ELEMENT_NAME } from '../../html/elements.ts'
import { passAttribute } from '../generate/attributes.ts'
import { valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import type { TagNode } from '../tree.ts'
import { attributeOf, expressionOf, flagOf, literalFlag, requireLiteral, settingsOf } from './attributes.ts'
import { writeCached } from './cached.ts'
import type { TagDefinition } from './index.ts'

/** Lists a literal file in the manifest, so that it is loaded with the page, and gives its index. */
export function listInclude(gen: Generator, name: string, at: number, { verbatim = false, nocache = false }): number {
  const { includes } = gen.page.manifest
  const index = includes.push({ name, at, verbatim, nocache }) - 1
  gen.holds.includes.add(index)
  return index
}

function writeInclude(gen: Generator, tag: TagNode): void {
  const file = attributeOf(tag, 'file')
  if (!file) throw missingAttribute(gen.location(tag.at), 'include', 'a `file`')
  const nocache = literalFlag(gen, attributeOf(tag, 'nocache'))
  const flags = { head: flagOf(gen, tag, 'head'), body: flagOf(gen, tag, 'body'), nocache }
  const settings = settingsOf(gen, { at: tag.at, escapeContext: tag.place }, flags)
  const [block, param] = ['block', 'param'].map((name) => expressionOf(gen, attributeOf(tag, name)))
  if (file.value.kind !== 'constant')
    gen.call(tag.at, 'includeComputed', valueJs(gen, file.value), settings, block, param)
  else {
    const index = listInclude(gen, requireLiteral(gen, file, "a file's name"), tag.at, { nocache })
    gen.call(tag.at, 'include', `${index}`, settings, block, param)
  }
}

export const include: TagDefinition = {
  attributes: ['file', 'head', 'body', 'block', 'wrap', 'class', 'nocache', 'param', 'static', 'ttl'],
  content: () => 'none',

  generate(tag, gen) {
    const [wrap, className] = [attributeOf(tag, 'wrap'), attributeOf(tag, 'class')]
    const element = wrap && requireLiteral(gen, wrap, "an element's name")
    if (wrap && !ELEMENT_NAME.test(element ?? '')) {
      const hint = 'For a script or a style sheet, use `include_script` or `include_style` of `<start_html>`.'
      throw badAttribute(gen.location(wrap.at), 'wrap', 'the name of an element that holds text', hint)
    }
    if (element) {
      gen.text(`<${element}`)
      if (className) passAttribute(gen, element, className)
      gen.text('>')
    }
    const context = /^(?:pre|textarea)$/i.test(element ?? '') ? { ...tag.place, dropsBreak: true as const } : tag.place
    writeCached(gen, tag, (inner) => writeInclude(inner, { ...tag, place: context }))
    if (element) gen.text(`</${element}>`)
  },
}
