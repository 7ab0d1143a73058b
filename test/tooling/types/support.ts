import { expect } from 'vitest'
import { run } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'

/** Marks where a fault must be reported. */
const MARK = '‸'

export const code = (text) => `\n__PERL__\n${text}`

export async function findingsIn(cwd, ...args) {
  const { stdout, stderr } = await run(cwd, ['wdlint', '--types', '--json', ...(args.length > 0 ? args : ['pages'])])
  expect(stderr).toBe('')
  return JSON.parse(stdout)
}

/** Checks a site, and expects a fault at each mark in its files and nowhere else. */
export async function expectMarked(files, { inBothFormats = false } = {}) {
  const { root } = folderWith(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replaceAll(MARK, '')])),
  )
  const marked = Object.entries(files).flatMap(([name, text]) =>
    text.split(/\r?\n/).flatMap((line, index) => {
      const parts = line.split(MARK).slice(0, -1)
      return parts.map((_, count) => `${name}:${index + 1}:${parts.slice(0, count + 1).join('').length + 1}`)
    }),
  )
  const findings = await findingsIn(root)
  const placeOf = ({ file, line, column }) => `${file}:${line}:${column}`
  const lineOf = (place) => files[place.split(':')[0]].split('\n')[place.split(':')[1] - 1]
  expect({
    missed: marked
      .filter((place) => !findings.map(placeOf).includes(place))
      .map((place) => `${place} ${lineOf(place)}`),
    extra: findings
      .filter((each) => !marked.includes(placeOf(each)))
      .map((each) => `${placeOf(each)} ${each.code} ${each.message} | ${lineOf(placeOf(each))}`),
  }).toEqual({ missed: [], extra: [] })
  expect(findings).toHaveLength(marked.length)
  if (inBothFormats) {
    const { stderr } = await run(root, ['wdlint', '--types', 'pages'])
    expect(stderr.match(/^.*?:\d+:\d+(?=: )/gm)).toEqual(findings.map(placeOf))
  }
  return findings
}

/** Each text is a page of one site, since starting TypeScript is most of the cost. */
export const pagesOf = (texts) => Object.fromEntries(texts.map((text, index) => [`pages/p${index}.psp`, text]))
