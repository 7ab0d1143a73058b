import type { Arena } from './arena.ts'
import type { Landmark, LandmarkKind } from './landmarks.ts'
import { literalOf } from './literal.ts'
import { type Landmarks, Output } from './output.ts'

/** A stretch of rendered markup: one landmark's tag, or the text between two. */
export interface Piece {
  readonly kind: LandmarkKind
  readonly key: string | undefined
  readonly isDefault: boolean
  readonly source: Output
  readonly start: number
  readonly end: number
}

/** Rendered markup, cut at its landmarks. Its pieces can be rearranged without copying or reading their bytes. */
export type Document = readonly Piece[]

const TEXT: Landmark = { kind: 'text', at: 0, key: undefined, isDefault: false }

function addPiece(
  pieces: Piece[],
  source: Output,
  { kind, key, isDefault }: Landmark,
  start: number,
  end: number,
): void {
  if (end > start || kind === 'raw') pieces.push({ kind, key, isDefault: isDefault === true, source, start, end })
}

function cut(source: Output, all = source.landmarks): Piece[] {
  const pieces: Piece[] = []
  let open = TEXT
  let start = 0
  for (const { offset, landmarks } of all) {
    for (const landmark of landmarks) {
      addPiece(pieces, source, open, start, offset + landmark.at)
      start = offset + landmark.at
      open = landmark
    }
  }
  addPiece(pieces, source, open, start, source.size)
  return pieces
}

/** Reads markup that was not compiled. */
export function parseDocument(markup: string): Piece[] {
  const output = new Output()
  output.landmarked(literalOf(markup))
  return cut(output)
}

export function indexOf(document: Document, kind: LandmarkKind, from = 0): number {
  for (let index = from; index < document.length; index++) if (document[index].kind === kind) return index
  return -1
}

function lastIndexOf(document: Document, kind: LandmarkKind, from: number): number {
  for (let index = document.length - 1; index >= from; index--) if (document[index].kind === kind) return index
  return -1
}

export const isBlank = ({ kind, source, start, end }: Piece): boolean => kind === 'text' && source.isBlank(start, end)

/** Whether raw markup stands where it could hold the head, or the body's own tags. Inside the body it is only content. */
function dependsOnRaw(document: Document): boolean {
  const raw = indexOf(document, 'raw')
  if (raw === -1) return false
  const before = document.slice(0, raw)
  const start = bodyStart(before)
  const isOpened = indexOf(before, 'body') !== -1
  const isInHead = indexOf(before, 'head') !== -1 && indexOf(before, '/head') === -1
  const hasContent = !isInHead && before.slice(start).some((piece) => piece.kind === 'text' && !isBlank(piece))
  if (!isOpened && !hasContent) return true
  return (isOpened || indexOf(before, 'html') !== -1) && bodyEnd(document, start) === document.length
}

/** Finds the landmarks from the markup itself. It cannot show which tags are defaults, so those keep their landmarks. */
function readLandmarks(output: Output): Landmarks[] {
  const defaults = cut(output).filter(({ kind, isDefault }) => kind === 'metadata' && isDefault)
  const found = literalOf(output.toString()).landmarks.filter(
    ({ at }) => !defaults.some(({ start, end }) => start <= at && at < end),
  )
  const kept = defaults.flatMap(({ kind, key, start, end }) => [
    { kind, key, isDefault: true, at: start },
    { ...TEXT, at: end },
  ])
  return [{ offset: 0, landmarks: [...kept, ...found].sort((a, b) => a.at - b.at) }]
}

/** The markup is decoded and tokenized only if raw markup may hold its structure, or the slot that is `wanted`. */
export function documentOf(rendered: Output, wanted?: LandmarkKind): Document {
  const output = rendered.settled()
  const document = cut(output)
  const isKnown = !dependsOnRaw(document) && (wanted === undefined || indexOf(document, wanted) !== -1)
  return isKnown ? document : cut(output, readLandmarks(output))
}

/** The output's landmarks with those in its raw markup, so that what is cached never has to be read again. */
export const resolvedLandmarks = (output: Output): readonly Landmarks[] =>
  output.landmarks.some(({ landmarks }) => landmarks.some(({ kind }) => kind === 'raw'))
    ? readLandmarks(output)
    : output.landmarks

export function toOutput(document: Document, arena?: Arena): Output {
  const output = new Output(arena)
  for (let index = 0; index < document.length; ) {
    let { source, start, end } = document[index++]
    // Most pieces still lie next to their neighbours, and go in as one slice.
    while (index < document.length && document[index].source === source && document[index].start === end)
      end = document[index++].end
    output.appendSlice(source, start, end)
  }
  return output
}

/** The indexes of the first piece inside `<head>` and of the one that ends it. */
export function headRange(document: Document): [start: number, end: number] | undefined {
  let start = -1
  for (let index = 0; index < document.length; index++) {
    const { kind } = document[index]
    if (kind === 'head' && start === -1) start = index + 1
    else if (kind === 'body' || (kind === '/head' && start !== -1)) return start === -1 ? undefined : [start, index]
  }
  return undefined
}

export function headOf(document: Document): Document {
  const range = headRange(document)
  return range ? document.slice(range[0], range[1]) : []
}

/** After `<body>`, or else after the head, `<html>` or the doctype. */
export function bodyStart(document: Document): number {
  const body = indexOf(document, 'body')
  if (body !== -1) return body + 1
  return 1 + Math.max(headRange(document)?.[1] ?? -1, indexOf(document, 'html'), indexOf(document, 'doctype'))
}

export function bodyEnd(document: Document, start: number): number {
  const body = lastIndexOf(document, '/body', start)
  const end = body === -1 ? lastIndexOf(document, '/html', start) : body
  return end === -1 ? document.length : end
}

/** The content of `<body>`, with any markup after `</body>`, as a browser reads it. A fragment is all body. */
export function bodyOf(document: Document): Document {
  const start = bodyStart(document)
  if (start === 0) return document
  const end = bodyEnd(document, start)
  const body = document.slice(start, end)
  const rest = document.slice(end + 1).filter(({ kind }) => kind !== '/html')
  return rest.every(isBlank) ? body : body.concat(rest)
}
