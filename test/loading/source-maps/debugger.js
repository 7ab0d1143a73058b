// A small debugger, which does as an editor's does: it reads each script's map, and sets breakpoints through it.
import { Session } from 'node:inspector'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { allGeneratedPositionsFor, LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'

const nameOf = (url) => relative('.', fileURLToPath(url))

/** Gives a list that grows by `{ wanted, reached, value }` at each pause. Places are `file:line`. */
export function breakAt(places, expression) {
  const session = new Session()
  const maps = new Map()
  const breakpoints = new Map()
  const pauses = []
  session.connect()

  session.on('Debugger.scriptParsed', ({ params: { scriptId, url, sourceMapURL } }) => {
    if (!url.includes('generated') || !sourceMapURL) return
    const map = new TraceMap(Buffer.from(sourceMapURL.split(',')[1], 'base64').toString())
    const [source] = map.resolvedSources
    maps.set(scriptId, map)
    for (const place of places.filter((each) => each.startsWith(`${nameOf(source)}:`))) {
      const start = { source, line: Number(place.split(':')[1]), column: 0, bias: LEAST_UPPER_BOUND }
      for (const { line, column } of allGeneratedPositionsFor(map, start)) {
        const location = { scriptId, lineNumber: line - 1, columnNumber: column }
        session.post('Debugger.setBreakpoint', { location }, (_, set) => breakpoints.set(set?.breakpointId, place))
      }
    }
  })

  session.on('Debugger.paused', ({ params: { hitBreakpoints, callFrames } }) => {
    const [{ location, callFrameId }] = callFrames
    const generated = { line: location.lineNumber + 1, column: location.columnNumber }
    const { source, line } = originalPositionFor(maps.get(location.scriptId), generated)
    session.post('Debugger.evaluateOnCallFrame', { callFrameId, expression }, (_, { result }) => {
      const reached = source && `${nameOf(source)}:${line}`
      for (const id of hitBreakpoints) pauses.push({ wanted: breakpoints.get(id), reached, value: result.value })
    })
    session.post('Debugger.resume')
  })

  session.post('Debugger.enable')
  return pauses
}
