// Decides what each name in a page's markup and inline code stands for: a variable, or something that code declares.

import type { CodeFacts, NameUse } from '../analyze/code.ts'
import { firstWhere } from '../code/search.ts'
import type { Snippet } from '../tree.ts'
import type { Generator } from './generator.ts'
import { type Js, quoted } from './page-state.ts'

/** Names such as `constructor` are on every object, so the inline look-up cannot be used for them. */
const isInherited = (name: string): boolean => name in Object.prototype

/** Rewriting these would change what they mean. */
const NEVER_VARIABLES = new Set(['undefined', 'eval', 'arguments'])

/** The arguments of a run-time look-up. Loop variables are passed by name, only for "did you mean". */
function lookUpArguments(gen: Generator, name: string): Js {
  const locals = gen.locals.size === 0 ? '' : `, ${gen.page.constant([...gen.locals.keys()])}`
  return `${gen.variables}, ${quoted(name)}${locals}`
}

/**
 * What `${name}` means if there is no such variable. With `isOutsideData`, the fallback is not used inside a row, where
 * the name may be a field that this row lacks.
 */
function fallbackOf(gen: Generator, name: string, at: number): [value: Js, isOutsideData: boolean] | undefined {
  if (gen.hasStatementName(name)) return [name, false]
  if (gen.page.facts.declares(name)) return [name, true]
  if (name === 'self') return [`$$r.selfAt(${gen.scope}, ${at})`, false]
  return name === 'params' ? [`$$r.paramsOf(${gen.variables})`, false] : undefined
}

function firstValue(gen: Generator, name: string, at: number): Js {
  const local = gen.locals.get(name)
  if (local) return local
  const fallback = fallbackOf(gen, name, at)
  let slow = `$$r.variable(${lookUpArguments(gen, name)})`
  if (fallback) slow = `($$r.fallsBack(${gen.variables}, ${quoted(name)}, ${fallback[1]}) ? ${fallback[0]} : ${slow})`
  return isInherited(name) ? slow : `(${gen.variables}.vars[${quoted(name)}] ?? ${slow})`
}

/** Each step of a path repeats the steps before it, for its error. This limit keeps the code's size linear. */
const MAX_OWNER_LENGTH = 200

/** Code for `${a.b.0}`. Each step reads the property inline, and calls the runtime only on null or undefined. */
export function pathValue(gen: Generator, [name, ...fields]: string[], at: number): Js {
  let js = firstValue(gen, name, at)
  let owner = name
  for (const field of fields) {
    const isName = js === gen.locals.get(name)
    const holder = isName ? js : '$$u'
    const slow = `$$r.field($$s, ${holder}, ${quoted(field)}, ${quoted(owner)})`
    js = `(${isName ? '' : `$$u = ${js}, `}${isInherited(field) ? '' : `${holder}?.[${quoted(field)}] ?? `}${slow})`
    owner = `${owner}.${field}`.slice(-MAX_OWNER_LENGTH)
  }
  return js
}

interface NamedCode extends Pick<CodeFacts, 'free' | 'given'> {
  /** True in `${…}`, where a page variable wins over a declared name. In inline code the declared name wins. */
  prefersVariables?: boolean
}

const isCodeName = (gen: Generator, code: NamedCode, name: string): boolean =>
  gen.hasStatementName(name) ||
  gen.page.facts.declares(name) ||
  (code.given as string[]).includes(name) ||
  ['html', 'raw', 'err'].includes(name) ||
  name in globalThis

/** What goes before a name to make it a variable. Undefined if the name stays as it is. */
function prefixOf(gen: Generator, code: NamedCode, { name, use }: NameUse): Js | undefined {
  const isCode = isCodeName(gen, code, name)
  if (NEVER_VARIABLES.has(name) || (isCode && (!code.prefersVariables || use === 'write'))) return undefined
  if (use === 'write') return `$$r.assignable(${gen.scope}, ${quoted(name)}).`
  const local = gen.locals.get(name)
  if (local) return local.slice(0, -name.length)
  const { variables } = gen
  if (isCode) return `($$r.holderOf(${variables}, ${quoted(name)}) ?? { ${name} }).`
  if (use === 'typeof') return `($$r.holderOf(${variables}, ${quoted(name)}) ?? globalThis).`
  const given = lookUpArguments(gen, name)
  if (!code.prefersVariables) return `$$r.globalOrHolder(${given}).`
  return `(${quoted(name)} in ${variables}.vars ? ${variables}.vars : $$r.holderOrGlobal(${given})).`
}

/** The author's code, with each name that stands for a variable made into a look-up. */
export function withVariables(gen: Generator, { at, text }: Snippet, code: NamedCode): Js {
  const { free } = code
  const end = at + text.length
  const piece = (from: number, to: number): Js => gen.page.code({ at: from, text: text.slice(from - at, to - at) })
  let js = ''
  let copied = at
  for (let index = firstWhere(free, (use) => use.at >= at); free[index]?.at < end; index++) {
    const use = free[index]
    const prefix = prefixOf(gen, code, use)
    if (prefix === undefined) continue
    const lookUp = gen.page.code({ at: use.at, text: prefix, isGenerated: true })
    // A statement that began with a bracket would join the line before it.
    const lead = use.startsStatement ? '0, ' : use.isShorthand ? `${use.name}: ` : ''
    js += `${piece(copied, use.at)}${lead}(${lookUp}${piece(use.at, use.end)})`
    copied = use.end
  }
  return js + piece(copied, end)
}
