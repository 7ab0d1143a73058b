import { renderFile } from '../../src/index.ts'
import { folderWith } from './folder.ts'

/** A page: its markup on the first line, and its code from the third. */
export const page = (markup, code = '') => (code ? `${markup}\n__PERL__\n${code}` : markup)

export const SLEEP = 'const sleep = (ms) => new Promise((done) => setTimeout(done, ms));'

/** Renders `a.psp` among other files, which are named from the root. */
export async function render(source, { files = {}, ...options } = {}) {
  const named = Object.entries({ ...files, 'a.psp': source }).map(([name, text]) => [`pages/${name}`, text])
  const folder = folderWith(Object.fromEntries(named))
  return (await renderFile(folder.path('pages/a.psp'), options)).replace(/\n$/, '')
}

export const failure = (source, options) =>
  render(source, options).then(
    (output) => Promise.reject(new Error(`The page did not fail, but gave: ${output}`)),
    (error) => error,
  )

export const placeOf = ({ file, line, column }) => `${file?.split('/').at(-1)}:${line}:${column}`

/** A value that pages can reach as `probe`, for as long as the test lasts. */
export function probe(onTestFinished, value) {
  globalThis.probe = value
  onTestFinished(() => delete globalThis.probe)
  return value
}
