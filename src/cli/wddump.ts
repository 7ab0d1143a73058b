import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { type CacheEntry, kindOfPath, printError, readCacheEntry, withLocation } from '../tooling/index.ts'
import { command, oneOperand, USUAL_HELP } from './shared/command.ts'

const help = `Usage: wddump [options] FILE
       wddump [options] DIR

Prints an entry of cacheDir: a compiled page, cached output, or the record of a purge. Given a folder, lists its entries.

  --json                 Print JSON
${USUAL_HELP}`

const contentOf = ({ kind, content }: CacheEntry): unknown =>
  kind === 'page' ? JSON.parse(content.toString()) : content.toString()

/** Cached output may hold a visitor's text, which must not drive the terminal. */
const printable = (text: string): string =>
  text.replace(/[^\P{Cc}\t\n]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`)

function describe(entry: CacheEntry): string {
  const { kind, key, version, metadata } = entry
  const head = `kind:     ${kind}\nkey:      ${key}\nversion:  ${version}\nmetadata: ${JSON.stringify(metadata)}`
  if (kind !== 'page') return `${head}\n\n${contentOf(entry)}`
  const { script, ...page } = contentOf(entry) as { script?: { code?: string } }
  const { code = '', ...module } = script ?? {}
  return `${head}\n\n${JSON.stringify({ ...page, script: module }, null, 2)}\n${code}`
}

function list(folder: string, asJson: boolean | undefined): number {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.wdc'))
  const entries = names.sort().flatMap((name) => {
    try {
      const { kind, key } = readCacheEntry(join(folder, name))
      return { file: join(folder, name), kind, key }
    } catch (error) {
      printError(withLocation(error))
      return []
    }
  })
  if (asJson) console.log(JSON.stringify(entries, null, 2))
  else for (const { file, kind, key } of entries) console.log(printable(`${file}\t${kind}\t${JSON.stringify(key)}`))
  if (names.length === 0) console.error('The folder holds no cache entry')
  return entries.length < names.length ? 1 : 0
}

export const wddump = command({
  name: 'wddump',
  help,
  flags: { json: { type: 'boolean' } },

  async run({ json }, operands) {
    const path = oneOperand(operands, 'FILE')
    if (kindOfPath(path) === 'folder') return list(path, json)
    const entry = readCacheEntry(path)
    console.log(json ? JSON.stringify({ ...entry, content: contentOf(entry) }, null, 2) : printable(describe(entry)))
    return 0
  },
})
