// What a component declares, what a call gives it, and whether the two fit. The linker and the linter both ask.

import { blockAttributeOnCall, hookInComponent, missingProp, unknownSlot } from '../diagnostics/component-errors.ts'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { Source } from '../diagnostics/source.ts'
import { closest } from '../diagnostics/suggest.ts'
import type { ComponentCall, Manifest } from './manifest.ts'

/** The key that props are compared by, which ignores case and hyphens. */
export const propKey = (name: string): string => name.replaceAll('-', '').toLowerCase()

/** `user-name` is the variable `userName`. */
export const propName = (spelling: string): string => spelling.replace(/-+(.)/gu, (_, next) => next.toUpperCase())

/** The prop that an attribute of this name gives. */
export const propFor = ({ props }: Manifest, attribute: string): Manifest['props'][number] | undefined =>
  props.find(({ name }) => propKey(name) === propKey(attribute))

/** The prefix of a name such as `ui:card`. */
export const prefixOf = (tag: string): string | undefined => /^([^:]+):./.exec(tag)?.[1]

/** They work only on `<block>`. Anywhere else they would pass as ordinary attributes, and show what they were meant to hide. */
export const BLOCK_ATTRIBUTES = ['if', 'else', 'each']

interface Compiled {
  source: Source
  manifest: Manifest
}

/** The faults of a call in `source`. A prop that a spread may give is checked when it runs. */
export function* faultsOfCall(call: ComponentCall, source: Source, component: Compiled): Generator<WebDyneError> {
  const { props, slots, hasComputedSlot, hooks } = component.manifest
  const given = call.attributes.map(({ name }) => name)
  const mayLack = !call.attributes.some(({ form }) => form === 'spread')
  for (const { name, isRequired } of props) {
    if (!isRequired || !mayLack || given.some((each) => propKey(each) === propKey(name))) continue
    const slip = given.find((each) => closest(each, [name]))
    yield missingProp({ source, offset: call.at }, call.name, name, slip)
  }
  for (const { name, at } of call.attributes)
    if (BLOCK_ATTRIBUTES.includes(name.toLowerCase()) && !propFor(component.manifest, name))
      yield blockAttributeOnCall({ source, offset: at }, call.name, name)
  for (const { name, at } of hasComputedSlot ? [] : call.fills)
    if (!slots.includes(name)) yield unknownSlot({ source, offset: at }, call.name, name, slots)
  for (const hook of ['before', 'chain'] as const)
    if (hooks[hook] !== undefined) yield hookInComponent({ source: component.source, offset: hooks[hook] }, hook)
}
