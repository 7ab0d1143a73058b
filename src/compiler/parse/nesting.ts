import { OPTIONAL_END_ELEMENTS } from '../../html/elements.ts'

/** `shadow` is a `<template shadowrootmode>`. */
type Kind = 'component' | 'tag' | 'element' | 'shadow'

/** How far an end tag looks for its start tag, so that a file of stray ones is still read quickly. */
const MAX_SEARCHED = 512

/** Tracks the open tags, only to decide whether a `<fill>` or a `<slot>` is WebDyne's or plain HTML. */
export class Nesting {
  readonly #open: Array<{ name: string; kind: Kind; isInShadow: boolean }> = []

  /** A `<block>` in between is skipped, so that a `<fill>` inside one is recognised and reported as an error. */
  get isDirectlyInComponent(): boolean {
    return this.#open.findLast(({ name }) => name !== 'block')?.kind === 'component'
  }

  get isInShadow(): boolean {
    return this.#open.at(-1)?.isInShadow === true
  }

  /** An element such as `<p>` may never be closed, and so does not count. */
  start(name: string, kind: Kind): void {
    if (kind !== 'element' || !OPTIONAL_END_ELEMENTS.has(name))
      this.#open.push({ name, kind, isInShadow: kind === 'shadow' || this.isInShadow })
  }

  /** Returns whether it closed a WebDyne tag. An ordinary end tag cannot close anything outside an open one. */
  end(name: string, mayBeTag: boolean): boolean {
    const open = this.#open
    for (let index = open.length - 1; index >= Math.max(0, open.length - MAX_SEARCHED); index--) {
      const isTag = open[index].kind === 'component' || open[index].kind === 'tag'
      if (open[index].name === name) {
        open.length = index
        return isTag
      }
      if (isTag && !mayBeTag) break
    }
    return false
  }
}
