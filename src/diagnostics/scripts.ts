import { framesOf, WebDyneError } from './error.ts'
import { isInspectable, thrown } from './run-errors.ts'
import { describeSpot, type Position, type Source, type Spot } from './source.ts'

/** Generated code, as stack frames name it, and the way back to its source. */
export interface Script {
  readonly source: Source
  readonly isPage: boolean
  /** Undefined for code that the author did not write. */
  sourceOffset(position: Position): number | undefined
}

// Held weakly, so that an edited page's old versions can be collected.
const scripts = new Map<number, WeakRef<Script>>()
const forget = new FinalizationRegistry<number>((id) => scripts.delete(id))
let lastId = 0

/** Gives the file name under which to run the script. */
export function registerScript(script: Script): string {
  scripts.set(++lastId, new WeakRef(script))
  forget.register(script, lastId)
  return `${script.source.file}?generated=${lastId}`
}

const GENERATED_FRAME = /\?generated=(\d+):(\d+):(\d+)\)?$/

type FrameSpot = Spot & { isPage: boolean }

/** `boundary` stands for a frame in a page's generated code, which knows its own place better than its callers do. */
function mapFrames(frames: readonly string[], boundary: Spot | undefined): { mapped: string[]; spots: FrameSpot[] } {
  const mapped: string[] = []
  const spots: FrameSpot[] = []
  for (const frame of frames) {
    const match = GENERATED_FRAME.exec(frame)
    const script = match && scripts.get(Number(match[1]))?.deref()
    if (!script) {
      mapped.push(frame)
      continue
    }
    const offset = script.sourceOffset({ line: Number(match[2]), column: Number(match[3]) })
    if (offset === undefined && script.isPage && boundary) spots.push({ ...boundary, isPage: true })
    if (offset === undefined) continue
    const spot = { source: script.source, offset, isPage: script.isPage }
    const name = /^(?:async )?(?:\S*\.)?([^\s.]+) (?:\[as \S+\] )?\(/.exec(frame)?.[1]
    const place = describeSpot(spot, script.source.file)
    mapped.push(name && !/^(?:\$\$|<)/.test(name) ? `${name} (${place})` : place)
    spots.push(spot)
  }
  return { mapped, spots }
}

/**
 * Makes anything thrown a WebDyneError with a place: the innermost frame in a page, or else `fallback`.
 * With `inModules`, a frame in a site module counts too.
 */
export function placed(cause: unknown, fallback?: Spot, { hint, inModules }: PlaceOptions = {}): WebDyneError {
  if (!isInspectable(cause)) return placed(thrown(cause), fallback)
  if (cause instanceof WebDyneError && cause.spot) return cause
  const error = cause instanceof WebDyneError ? cause : thrown(cause, hint)
  const { mapped, spots } = mapFrames(cause instanceof WebDyneError ? cause.frames : framesOf(cause), fallback)
  const spot = spots.find(({ isPage }) => isPage || inModules) ?? fallback ?? spots[0]
  if (!spot) return error
  return error.locate(spot, mapped, spots[0]?.isPage === false && spots[0] !== spot ? spots[0] : undefined)
}

interface PlaceOptions {
  hint?: string | undefined
  inModules?: boolean
}
