import { extname, join } from 'node:path'
import { displayPath, type Settings, statsOf } from '../../tooling/index.ts'

/** What a developer can do about a URL that nothing answers. */
export function adviceOnMissing(url: string, { root, documentDefault }: Settings): string | undefined {
  const path = url.split('?')[0]
  if (/\/[_.]/.test(path)) return 'A name that starts with an underscore or a dot is never served.'
  if (!/^(?:\/[\w.-]+)*\/?$/.test(path)) return undefined
  const name = path.endsWith('/') ? documentDefault[0] : ''
  const file = join(root, path, name ?? '') + (name === '' && extname(path) === '' ? '.psp' : '')
  return statsOf(file) ? undefined : `Create ${displayPath(file)}, and it will show here.`
}
