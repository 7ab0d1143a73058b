import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const proseOf = (file) => readFileSync(file, 'utf8').replace(/^(```+).*\n[\s\S]*?^\1$/gm, '')

/** As GitHub makes them. */
const anchorsOf = (file) =>
  [...proseOf(file).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

/** The README and the manual's pages, in a checkout or an installed package. */
export const documentsIn = (folder) =>
  ['README.md', ...readdirSync(join(folder, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
    name.endsWith('.md'),
  )

/** Their relative links, each as `[document, target]`. */
export const linksIn = (folder) =>
  documentsIn(folder).flatMap((name) =>
    [...proseOf(join(folder, name)).matchAll(/\]\((?!\w+:)([^\s)`]+)\)/g)].map(([, target]) => [name, target]),
  )

export function isBroken(folder, [document, target]) {
  const [path, anchor] = target.split('#')
  const file = path ? join(folder, dirname(document), path) : join(folder, document)
  return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor))
}
