import { escapeHtml } from '../../../html/escape.ts'
import type { Text } from '../../generate/attributes.ts'
import { quoted, valueJs } from '../../generate/expressions.ts'
import type { Generator } from '../../generate/generator.ts'
import type { Attribute } from '../../tree.ts'
import { literalText } from '../attributes.ts'

const knownText = (known: string): Text => ({ js: quoted(known), known })

/** Evaluates the attribute once, here. `fallback` is its text if it is absent, bare or null. */
export function textOf(gen: Generator, attribute: Attribute | undefined, fallback = ''): Text {
  const value = attribute?.value
  if (!value || value.kind === 'constant') return knownText((value && literalText(value)) ?? fallback)
  const js = gen.page.name('v')
  gen.line(`const ${js} = $$r.toText(${valueJs(gen, value)} ?? ${quoted(fallback)})`)
  return { js, known: undefined }
}

export function writeText(gen: Generator, { js, known }: Text): void {
  if (known === undefined) gen.line(`${gen.out}.escaped(${js})`)
  else gen.text(escapeHtml(known))
}

export function writeTextAttribute(gen: Generator, name: string, text: Text): void {
  gen.text(` ${name}="`)
  writeText(gen, text)
  gen.text('"')
}
