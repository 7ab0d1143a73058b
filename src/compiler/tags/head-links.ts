// The stylesheets and scripts of `<start_html>`, each written as `url#name&name=value`.

import { ATTRIBUTE_NAME } from '../../html/head.ts'
import { passAttribute } from '../generate/attributes.ts'
import { valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import { writeNonce } from '../generate/text.ts'
import type { Value } from '../tree.ts'
import { literalText } from './attributes.ts'

type Text = Omit<Extract<Value, { kind: 'text' }>, 'kind'>

const LINKS = {
  style: { element: 'link', start: '<link rel="stylesheet"', url: 'href', end: '>' },
  script: { element: 'script', start: '<script', url: 'src', end: '></script>' },
}

const toValue = (text: Text): Value =>
  text.holes.length === 0 ? { kind: 'constant', value: text.literals[0] } : { kind: 'text', ...text }

/** Splits at the first separator that the author wrote. One inside a value is not seen. */
function splitOnce({ literals, holes }: Text, separator: string): [Text, Text?] {
  const index = literals.findIndex((literal) => literal.includes(separator))
  if (index === -1) return [{ literals, holes }]
  const [before, ...after] = literals[index].split(separator)
  return [
    { literals: [...literals.slice(0, index), before], holes: holes.slice(0, index) },
    { literals: [after.join(separator), ...literals.slice(index + 1)], holes: holes.slice(index) },
  ]
}

function writeAttributes(gen: Generator, element: string, text: Text | undefined, at: number): void {
  for (let rest = text; rest; ) {
    const [pair, next] = splitOnce(rest, '&')
    const [name, given] = splitOnce(pair, '=')
    const value: Value = given ? toValue(given) : { kind: 'constant', value: true }
    if (name.holes.length > 0)
      gen.line(`${gen.out}.markup($$r.linkAttribute(${valueJs(gen, toValue(name))}, ${valueJs(gen, value)}))`)
    else if (ATTRIBUTE_NAME.test(name.literals[0]))
      passAttribute(gen, element, { spelling: name.literals[0], value, at })
    rest = next
  }
}

export function writeLinks(gen: Generator, kind: keyof typeof LINKS, value: Value, at: number): void {
  const { element, start, url, end } = LINKS[kind]
  const write = (text: Text): void => {
    const [address, attributes] = splitOnce(text, '#')
    gen.text(start)
    if (!attributes?.literals.some((literal) => /(?:^|&)nonce=/i.test(literal))) writeNonce(gen)
    passAttribute(gen, element, { spelling: url, value: toValue(address), at })
    writeAttributes(gen, element, attributes, at)
    gen.text(end)
  }
  if (value.kind === 'list') for (const item of value.items) writeLinks(gen, kind, item, at)
  else if (value.kind === 'constant') {
    const text = literalText(value)
    if (text) write({ literals: [text], holes: [] })
  } else if (value.kind === 'text' && (value.holes.length > 1 || value.literals.some(Boolean)))
    gen.inPart(() => write(value))
  // A whole value may be a list, and may bring its own attributes.
  else
    gen.inPart(() =>
      gen.line(`${gen.out}.markup($$r.withNonce($$r.${kind}Tags(${valueJs(gen, value)}), $$s.ctx.nonce))`),
    )
}
