import { figure, isOurs, medianOf } from './report.js'

const WIDTH = 760
const LABELS = 190
const ROW = 20

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')

/** An SVG with a group of bars for each result, scaled to its longest. */
export function chartOf(results, caption) {
  const shapes = [`<text x="12" y="${ROW}">${escaped(caption)}</text>`]
  let y = ROW + 8
  for (const { row, runs } of results) {
    const bars = runs.map((run) => [run, medianOf(run, 'rate')]).sort((a, b) => b[1] - a[1])
    y += ROW
    shapes.push(`<text x="12" y="${y}" font-weight="600">${escaped(row.title)}</text>`)
    for (const [run, value] of bars) {
      const width = Math.round(((WIDTH - LABELS - 80) * value) / bars[0][1])
      const fill = isOurs(run) ? '#1f6feb' : '#8c959f'
      y += ROW
      shapes.push(
        `<text x="${LABELS - 8}" y="${y}" text-anchor="end">${escaped(run.name)}</text>`,
        `<rect x="${LABELS}" y="${y - 12}" width="${width}" height="15" rx="2" fill="${fill}"/>`,
        `<text x="${LABELS + width + 6}" y="${y}">${figure(value)}</text>`,
      )
    }
    y += ROW / 2
  }
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 8}" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328"`
  return `<svg ${frame}>\n<title>Speed beside other view engines</title>\n<rect width="100%" height="100%" fill="#fff"/>\n${shapes.join('\n')}\n</svg>\n`
}
