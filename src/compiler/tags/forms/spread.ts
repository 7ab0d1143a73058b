import type { Generator } from '../../generate/generator.ts'
import { type Js, quoted } from '../../generate/page-state.ts'
import { hasSpread, mergedAttributes } from '../../generate/spread.ts'
import { type Attribute, SPREAD, type TagNode } from '../../tree.ts'
import { attributeOf, literalText } from '../attributes.ts'

/** Those of a form tag's own attributes that mean the same in HTML, and so may come in a spread. */
const SPREADABLE = ['name', 'type', 'value', 'label', 'checked', 'disabled', 'multiple', 'method', 'enctype']
export const HTML_FLAGS = ['checked', 'disabled', 'multiple']

/** The attributes of a form tag that go to its element, once they are merged with its spreads. */
export interface Passed {
  /** The names in lower case, as a list. */
  names: Js
  /** Writes the attributes. With `only`, it writes just those, or all the others if `isAmong` is false. */
  write(element: string, only?: string[], isAmong?: boolean): void
}

function spreadableOf(tag: TagNode, own: readonly string[]): string[] {
  // A list of choices has `value` for `values`, and a checkbox with a `label` shows one even if it is empty.
  const isOther = (name: string) =>
    (name === 'value' && own.includes('values')) ||
    (name === 'label' && own.includes('checked') && !attributeOf(tag, name))
  return SPREADABLE.filter((name) => own.includes(name) && !isOther(name))
}

/** Generates a form tag. If it has a spread, `write` gets a tag whose own attributes read the merged values. */
export function withSpreads(
  gen: Generator,
  tag: TagNode,
  own: readonly string[],
  write: (tag: TagNode, passed?: Passed) => void,
): void {
  if (!hasSpread(tag.attributes)) {
    write(tag)
    return
  }
  const spreadable = spreadableOf(tag, own)
  const isDefaultValue = spreadable.includes('value') && !own.includes('checked') && !attributeOf(tag, 'value')
  const attributes = tag.attributes.map((each): Attribute => {
    if (each.name === 'default' && isDefaultValue) return { ...each, name: 'value', spelling: 'value' }
    const isBare = HTML_FLAGS.includes(each.name) && literalText(each.value) === ''
    return isBare ? { ...each, value: { kind: 'constant', value: true } } : each
  })
  const isFixed = (name: string) => own.includes(name) && !spreadable.includes(name)
  const merged = gen.page.name('m')
  gen.line(
    `const ${merged} = ${mergedAttributes(
      gen,
      attributes.filter(({ name }) => !isFixed(name)),
    )}`,
  )
  gen.line(`$$r.form.refuseInSpread(${merged}, ${quoted(tag.name)}, ${gen.page.constant(own.filter(isFixed))})`)

  const locals = new Map(gen.locals)
  const { at } = tag
  const readers = [...spreadable, 'form'].map((name): Attribute => {
    locals.set(SPREAD + name, `$$r.form.spreadValue(${merged}, ${quoted(name)}, ${HTML_FLAGS.includes(name)})`)
    const interpolation = { kind: 'variable' as const, at, path: [SPREAD + name] }
    return { name, spelling: name, at, value: { kind: 'text', literals: ['', ''], holes: [interpolation] } }
  })
  const passed: Passed = {
    names: `${merged}.byName.keys()`,
    write(element, only = [], isAmong = false) {
      const [names, listed] = [gen.page.constant(own), gen.page.constant(only)]
      const isWanted = `(name) => !${names}.includes(name) && ${listed}.includes(name) === ${isAmong}`
      gen.line(`${gen.out}.markup(${gen.at(at, `${merged}.markup(${quoted(element)}, false, ${isWanted})`)})`)
    },
  }
  const rewritten = { ...tag, attributes: [...attributes.filter(({ name }) => isFixed(name)), ...readers] }
  gen.with({ locals }, () => write(rewritten, passed))
}
