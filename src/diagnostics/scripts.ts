import { extname } from 'node:path'
import { pathToFileURL } from 'node:url'
import { framesOf, WebDyneError } from './error.ts'
import { isInspectable, thrown } from './run-errors.ts'
import { describeLocation, lineStarts, type Position, type Source, type SourceLocation } from './source.ts'

/** Generated code, with a map from the positions in its stack frames back to its source. */
export interface Script {
  readonly source: Source
  readonly isPage: boolean
  /** Undefined for code that the author did not write. */
  sourceOffset(position: Position): number | undefined
  /** Makes a look-up for a source map, in which a page's generated statements stand for their markup too. */
  anchoredOffsets?(): Script['sourceOffset']
}

// Held weakly, so that an edited page's old versions can be collected.
const scripts = new Map<number, WeakRef<Script>>()
const forget = new FinalizationRegistry<number>((id) => scripts.delete(id))
let lastId = 0

/** Gives the file name under which to run the script. It ends as the file's does, since coverage tools choose by that. */
export function registerScript(script: Script): string {
  scripts.set(++lastId, new WeakRef(script))
  forget.register(script, lastId)
  return `${script.source.file}?generated=${lastId}${extname(script.source.file)}`
}

/** Files that stack frames name as they are, by path and by URL: Node runs them itself, or has applied their source map. */
const nodeScripts = new Map<string, Script>()

export function registerNodeScript(source: Source, isPage = false): void {
  const sourceOffset = ({ line, column }: Position) => (lineStarts(source.text)[line - 1] ?? 0) + column - 1
  const script = { source, isPage, sourceOffset }
  nodeScripts.set(source.file, script).set(pathToFileURL(source.file).href, script)
}

const FRAME = /^(?:async )?(?:[^(/\\]* \()?(.*?)(?:\?generated=(\d+)[^:]*)?:(\d+):(\d+)\)?$/

type FrameLocation = SourceLocation & { isPage: boolean }

/** Rewrites stack frames to the author's lines. A frame in a page's generated code has none, and counts as `fallback`. */
function mapFrames(
  frames: readonly string[],
  fallback: SourceLocation | undefined,
): { mapped: string[]; locations: FrameLocation[] } {
  const mapped: string[] = []
  const locations: FrameLocation[] = []
  for (const frame of frames) {
    const [, file, id, line, column] = FRAME.exec(frame) ?? []
    const script = id ? scripts.get(Number(id))?.deref() : nodeScripts.get(file)
    if (!script) {
      mapped.push(frame)
      continue
    }
    const offset = script.sourceOffset({ line: Number(line), column: Number(column) })
    if (offset === undefined && script.isPage && fallback) locations.push({ ...fallback, isPage: true })
    if (offset === undefined) continue
    const location = { source: script.source, offset, isPage: script.isPage }
    const name = /^(?:async )?(?:\S*\.)?([^\s.]+) (?:\[as \S+\] )?\(/.exec(frame)?.[1]
    const place = describeLocation(location, script.source.file)
    mapped.push(name && !/^(?:\$\$|<)/.test(name) ? `${name} (${place})` : place)
    locations.push(location)
  }
  return { mapped, locations }
}

/**
 * Makes anything thrown a WebDyneError with a place: the innermost frame in a page, or else `fallback`.
 * With `inModules`, a frame in a site module counts too.
 */
export function withLocation(
  cause: unknown,
  fallback?: SourceLocation,
  { hint, inModules }: LocationOptions = {},
): WebDyneError {
  if (!isInspectable(cause)) return withLocation(thrown(cause), fallback)
  if (cause instanceof WebDyneError && cause.location) return cause
  const error = cause instanceof WebDyneError ? cause : thrown(cause, hint)
  const { mapped, locations } = mapFrames(cause instanceof WebDyneError ? cause.frames : framesOf(cause), fallback)
  const location = locations.find(({ isPage }) => isPage || inModules) ?? fallback ?? locations[0]
  if (!location) return error
  return error.locate(
    location,
    mapped,
    locations[0]?.isPage === false && locations[0] !== location ? locations[0] : undefined,
  )
}

interface LocationOptions {
  hint?: string | undefined
  inModules?: boolean
}
