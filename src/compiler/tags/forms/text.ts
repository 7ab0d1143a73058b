import { escapeHtml } from '../../../html/escape.ts'
import type { Text } from '../../generate/attributes.ts'
import { quoted, valueJs } from '../../generate/expressions.ts'
import type { Generator } from '../../generate/generator.ts'
import type { Attribute } from '../../tree.ts'
import { literalText } from '../attributes.ts'

export const knownText = (known: string): Text => ({ js: quoted(known), known })

/** Evaluates the attribute now. `otherwise` stands in for null. */
export function textOf(gen: Generator, { value }: Attribute, otherwise = ''): Text {
  if (value.kind === 'constant') return knownText(literalText(value) ?? otherwise)
  const js = gen.page.name('v')
  gen.line(`const ${js} = $$r.toText(${valueJs(gen, value)} ?? ${quoted(otherwise)})`)
  return { js, known: undefined }
}

export function writeText(gen: Generator, { js, known }: Text): void {
  if (known === undefined) gen.line(`${gen.out}.escaped(${js})`)
  else gen.text(escapeHtml(known))
}
