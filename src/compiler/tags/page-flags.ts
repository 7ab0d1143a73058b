import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { TEXT } from '../../html/contexts.ts'
import type { Generator } from '../generate/generator.ts'
import type { Attribute, TagNode } from '../tree.ts'
import { isOff, literalFlag, requireLiteral } from './attributes.ts'
import { handlerName } from './call.ts'

export const PAGE_FLAGS = ['static', 'ttl', 'cache', 'template', 'sse', 'ws']

/** Reads `static=1;cache=&name`. */
export function flagAttributes(at: number, content: string): Attribute[] {
  const pairs = content.replaceAll('&amp;', '&').split(/[;,]/)
  return pairs.flatMap((pair): Attribute[] => {
    const [spelling, ...rest] = pair.split('=').map((piece) => piece.trim())
    const value = rest.length === 0 || rest.join('=')
    return spelling ? [{ name: spelling.toLowerCase(), spelling, at, value: { kind: 'constant', value } }] : []
  })
}

/** `<meta name="WebDyne">` */
export function flagsNode(at: number, content: string): TagNode {
  return { type: 'tag', at, name: 'meta', attributes: flagAttributes(at, content), children: [], place: TEXT }
}

export function secondsOf(gen: Generator, attribute: Attribute): number {
  const seconds = Number(requireLiteral(gen, attribute, 'a number of seconds'))
  if (seconds > 0 && Number.isFinite(seconds)) return seconds
  throw badAttribute(gen.location(attribute.at), attribute.name, 'a number of seconds, above 0')
}

const isBare = ({ value }: Attribute): boolean => value.kind === 'constant' && /^(?:1|true)$/.test(String(value.value))

/** Puts the page's flags in the manifest. */
export function readPageFlags(gen: Generator, attributes: Attribute[]): void {
  const { flags, meta } = gen.page.manifest
  for (const attribute of attributes) {
    const { name, at, value } = attribute
    if (name === 'static') flags.static = literalFlag(gen, attribute)
    else if (name === 'ttl') flags.ttl = secondsOf(gen, attribute)
    else if (name === 'template')
      flags.template = { at, name: isOff(attribute) ? '' : requireLiteral(gen, attribute, "a file's name") }
    else if ((name === 'cache' || name === 'sse' || name === 'ws') && !isOff(attribute))
      flags[name] = { at, name: isBare(attribute) ? name : handlerName(gen, attribute) }
    if (value.kind === 'constant' && name !== '__proto__')
      meta[name] = name === 'static' || name === 'ttl' ? (flags[name] ?? null) : value.value
  }
}
