import { DEFAULT_CHARSET, DEFAULT_TITLE, DEFAULT_VIEWPORT, metadataKey } from './head.ts'
import { createTokenizer } from './tokenizer.ts'

/*
 * A landmark is a tag that shapes a document, such as `<body>` or `<title>`. The compiler finds those of a page once, and
 * the output carries them along. So a layout can take a page's head and body without reading its markup.
 */

export type LandmarkKind =
  | 'doctype'
  | 'html'
  | 'head'
  | '/head'
  | 'body'
  | '/body'
  | '/html'
  /** A whole `<title>`, `<meta>`, `<link>`, `<base>` or `<style>`. */
  | 'metadata'
  | 'script'
  /** Where a layout shows the page. */
  | 'head-slot'
  | 'body-slot'
  /** Any other markup. */
  | 'text'
  /** Markup that came as a string at run time, and so may hold landmarks that nobody has found. */
  | 'raw'

/** The start of a stretch of markup, which runs to the next landmark. */
export interface Landmark {
  kind: LandmarkKind
  at: number
  /** For metadata, the name under which a page's replaces a layout's. For `html` and `body`, the fixed attributes. */
  key?: string
  /** It says nothing of the page's own: it has no attributes, or is what `<start_html>` writes unasked. */
  isDefault?: boolean
}

/** They are markup, so that no escaped value can spell one. */
export const SLOTS = { 'head-slot': '<!--webdyne:head-->', 'body-slot': '<!--webdyne:body-->' }

/** Stands in markup for a value that is not known yet. */
export const UNKNOWN = '\uffff'

const DEFAULTS = new Set([DEFAULT_CHARSET, DEFAULT_VIEWPORT, `<title>${DEFAULT_TITLE}</title>`])
const STRUCTURE = new Set(['html', 'head', 'body'])
const EMPTY_METADATA = new Set(['meta', 'link', 'base'])
const FILLED_METADATA = new Set(['title', 'style', 'script'])
/** What is inside these is no part of the document's head. */
const OTHER_TREES = new Set(['svg', 'math', 'template'])

/** Markup without a match has no landmark, and need not be tokenized. */
const MAY_HOLD_LANDMARK = /<(?:!doctype|!--webdyne:|\/?(?:html|head|body)\b|title|meta|link|base|style|script)/i

/** The landmarks of any markup, at offsets in the string. */
export function findLandmarks(markup: string): Landmark[] {
  const found: Landmark[] = []
  if (!MAY_HOLD_LANDMARK.test(markup)) return found
  let element = ''
  let start = 0
  let attribute = ''
  let attributes = new Map<string, string>()
  let isExplicit = false
  let otherTrees = 0
  let foreignTrees = 0

  const add = (landmark: Landmark, end: number): void => void found.push(landmark, { kind: 'text', at: end })

  function addMetadata(end: number): void {
    const key = metadataKey(element, attributes)
    if (key?.includes(UNKNOWN)) add({ kind: 'raw', at: start }, end)
    else if (key) add({ kind: 'metadata', at: start, key, isDefault: DEFAULTS.has(markup.slice(start, end)) }, end)
    // The others matter only where the head's own tags are left out.
    else if (!isExplicit) add({ kind: element === 'script' ? 'script' : 'metadata', at: start }, end)
  }

  function nest(name: string, step: number): void {
    otherTrees = Math.max(0, otherTrees + step)
    if (name !== 'template') foreignTrees = Math.max(0, foreignTrees + step)
  }

  function endStartTag(index: number, isSelfClosing: boolean): void {
    if (OTHER_TREES.has(element)) nest(element, isSelfClosing ? 0 : 1)
    else if (STRUCTURE.has(element)) {
      const text = markup.slice(start, index)
      const landmark = { kind: element as LandmarkKind, at: start, isDefault: attributes.size === 0 }
      add(text.includes(UNKNOWN) ? landmark : { ...landmark, key: text }, index + 1)
      isExplicit = element !== 'html'
      otherTrees = foreignTrees = 0
    } else if (otherTrees === 0 && EMPTY_METADATA.has(element)) addMetadata(index + 1)
  }

  createTokenizer({
    isInForeignContext: () => foreignTrees > 0 && element !== 'script' && element !== 'style',
    onopentagname(from, to) {
      element = markup.slice(from, to).toLowerCase()
      start = from - 1
      if (attributes.size > 0) attributes = new Map()
    },
    onattribname(from, to) {
      attribute = markup.slice(from, to).toLowerCase()
      if (STRUCTURE.has(element) || EMPTY_METADATA.has(element)) attributes.set(attribute, '')
    },
    onattribdata(from, to) {
      if (attributes.has(attribute)) attributes.set(attribute, markup.slice(from, to))
    },
    onopentagend: (index) => endStartTag(index, false),
    onselfclosingtag: (index) => endStartTag(index, true),
    onclosetag(from, to) {
      const name = markup.slice(from, to).toLowerCase()
      const end = markup.indexOf('>', to) + 1
      if (end === 0) return
      if (OTHER_TREES.has(name)) nest(name, -1)
      else if (STRUCTURE.has(name)) add({ kind: `/${name}` as LandmarkKind, at: from - '</'.length }, end)
      else if (otherTrees === 0 && name === element && FILLED_METADATA.has(name)) addMetadata(end)
      element = ''
    },
    ondeclaration(from, to) {
      if (/^doctype/i.test(markup.slice(from, to))) add({ kind: 'doctype', at: from - '<!'.length }, to + 1)
    },
    oncomment(from, to) {
      const at = from - '<!--'.length
      for (const [kind, comment] of Object.entries(SLOTS))
        if (markup.startsWith(comment, at)) add({ kind: kind as LandmarkKind, at }, to + 1)
    },
  }).write(markup)
  return found
}

/** The same landmarks, at offsets in the markup's UTF-8. */
export function inBytes(markup: string, landmarks: readonly Landmark[]): Landmark[] {
  let [chars, bytes] = [0, 0]
  return landmarks.map(({ kind, at, key, isDefault = false }) => {
    bytes += Buffer.byteLength(markup.slice(chars, at))
    chars = at
    // Every field is set, since V8 reads objects of one shape fastest.
    return { kind, at: bytes, key, isDefault }
  })
}
