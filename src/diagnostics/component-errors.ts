import { WebDyneError } from './error.ts'
import type { SourceLocation } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

export const unknownComponent = (at: SourceLocation | undefined, tag: string, known: string[], file: string) =>
  new WebDyneError('unknown-component', `There is no component \`<${tag}>\``, {
    at,
    hint: didYouMean(tag, known) ?? `Create \`${file}\`.${known.length > 0 ? ` Known: ${listNames(known)}.` : ''}`,
  })

export const unclosedComponent = (at: SourceLocation, tag: string) =>
  new WebDyneError('unclosed-component', `\`<${tag}>\` is never closed`, {
    at,
    hint: `End it with \`</${tag}>\`, or write \`<${tag} … />\`.`,
  })

export function missingProp(at: SourceLocation | undefined, tag: string, prop: string, slip?: string) {
  const hint = slip
    ? `Did you mean \`${prop}\` for \`${slip}\`?`
    : `Add \`${prop}="…"\`, or give it a default in \`<props>\`.`
  return new WebDyneError('missing-prop', `\`<${tag}>\` needs the prop \`${prop}\``, { at, hint })
}

export function unknownSlot(at: SourceLocation, tag: string, name: string, known: string[]) {
  const isBody = name === 'default'
  const others = known.length > 0 ? `Its slots are ${listNames(known)}.` : undefined
  return new WebDyneError('unknown-slot', `\`<${tag}>\` has no slot ${isBody ? 'for this content' : `\`${name}\``}`, {
    at,
    hint: isBody
      ? `Add \`<slot/>\` to the component.${others ? ` ${others}` : ''}`
      : (didYouMean(name, known) ?? others ?? `Add \`<slot name="${name}"/>\` to the component.`),
  })
}

export const hookInComponent = (at: SourceLocation, hook: string) =>
  new WebDyneError('hook-in-component', `A component cannot have \`${hook}\`, which would never run`, {
    at,
    hint: 'Put it in the page. A component may have `load`.',
  })

export const misplacedSpread = (at: SourceLocation, tag: string) =>
  new WebDyneError('misplaced-spread', `\`<${tag}>\` takes no spread`, {
    at,
    hint: 'Attributes can be spread on an element, a form tag or a component.',
  })

export const badSpread = (what: string) =>
  new WebDyneError('bad-spread', `A spread must be an object of attributes, and this is ${what}`)

export const ownAttributeInSpread = (tag: string, name: string) =>
  new WebDyneError('bad-spread', `\`${name}\` cannot come to \`<${tag}>\` in a spread`, {
    hint: 'Write it on the tag. In a component, declare it in `<props>`.',
  })

export const blockAttributeOnCall = (at: SourceLocation, tag: string, name: string) =>
  new WebDyneError('bad-attribute', `\`${name}\` is not a prop of \`<${tag}>\`, and works only on \`<block>\``, {
    at,
    hint: `Put \`<block ${name}${name === 'else' ? '' : '="…"'}>\` around the tag.`,
  })
