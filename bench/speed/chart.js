const WIDTH = 760
const LABELS = 190
const ROW = 20

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')

/** An SVG with a group of bars for each result, scaled to its longest. */
export function chartOf(results) {
  const shapes = []
  let y = 8
  for (const { title, unit, medians } of results) {
    const longest = Math.max(...Object.values(medians))
    y += ROW
    shapes.push(`<text x="12" y="${y}" font-weight="600">${escaped(`${title}: ${unit.split(',')[0]}`)}</text>`)
    for (const [name, value] of Object.entries(medians)) {
      const width = Math.round(((WIDTH - LABELS - 80) * value) / longest)
      const fill = /^(?:webdyne|serve)/.test(name) ? '#1f6feb' : name.startsWith('constant') ? '#d0d7de' : '#8c959f'
      y += ROW
      shapes.push(
        `<text x="${LABELS - 8}" y="${y}" text-anchor="end">${escaped(name)}</text>`,
        `<rect x="${LABELS}" y="${y - 12}" width="${width}" height="15" rx="2" fill="${fill}"/>`,
        `<text x="${LABELS + width + 6}" y="${y}">${Math.round(value).toLocaleString('en')}</text>`,
      )
    }
    y += ROW / 2
  }
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 8}" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328"`
  return `<svg ${frame}>\n<title>Speed beside other view engines</title>\n<rect width="100%" height="100%" fill="#fff"/>\n${shapes.join('\n')}\n</svg>\n`
}
