import { displayPath } from '../../tooling/index.ts'

const CLEAR_LINE = '\r\x1b[K'
const REDRAW_MS = 50

/** Works through files. On a terminal, one line shows how far it has come, and is gone at the end. */
export function withProgress<T>(verb: string, files: readonly string[], work: (file: string) => T): T[] {
  const { stderr } = process
  if (!stderr.isTTY || process.env.TERM === 'dumb') return files.map((file) => work(file))
  let drawnAt = Number.NEGATIVE_INFINITY
  try {
    return files.map((file, index) => {
      if (performance.now() - drawnAt >= REDRAW_MS) {
        drawnAt = performance.now()
        const line = `${verb} ${index + 1}/${files.length} ${displayPath(file).replace(/\p{Cc}/gu, '?')}`
        stderr.write(CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1))
      }
      return work(file)
    })
  } finally {
    stderr.write(CLEAR_LINE)
  }
}
