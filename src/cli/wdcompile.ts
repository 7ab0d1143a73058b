import { dirname, resolve } from 'node:path'
import { conflictingFlags, noCacheDir, noPagesIn, wrongKindOfPath } from '../diagnostics/command-errors.ts'
import {
  CacheFiller,
  compileFile,
  displayPath,
  kindOfPath,
  pagesIn,
  printError,
  projectOf,
  readConfig,
  realPathOf,
  type Settings,
} from '../tooling/index.ts'
import { outlineOf } from './outline.ts'
import { CONF_HELP, command, counted, oneOperand, USUAL_HELP } from './shared/command.ts'
import { pageInput } from './shared/input.ts'
import { withProgress } from './shared/progress.ts'

const help = `Usage: wdcompile [options] FILE
       wdcompile [options] DIR

Prints the tree of a page, or compiles a folder's pages into cacheDir. No page code runs.
With - for FILE, reads standard input.

  --json                 Print the tree as JSON
  --code                 Print the generated JavaScript
  --cache-dir DIR        Fill this folder. Default: $WEBDYNE_CACHE_DN, else the option cacheDir
${CONF_HELP}
${USUAL_HELP}`

async function fillCache(folder: string, settings: Settings): Promise<number> {
  const { cacheDir, startupCacheFlush } = settings
  if (cacheDir === undefined) throw noCacheDir()
  const files = pagesIn(folder)
  if (files.length === 0) throw noPagesIn([folder])
  const filler = new CacheFiller(settings)
  const compiled = withProgress('Compiling', files, (file) => filler.add(file)).filter(Boolean).length
  const faults = await filler.finish()
  faults.forEach(printError)
  const isWritten = faults.length === files.length - compiled
  if (isWritten) console.error(`Compiled ${compiled} of ${counted(files.length, 'file')} into ${displayPath(cacheDir)}`)
  if (startupCacheFlush) console.error('`startupCacheFlush` is on, so a server will delete these when it starts')
  return faults.length > 0 ? 1 : 0
}

export const wdcompile = command({
  name: 'wdcompile',
  help,
  flags: {
    json: { type: 'boolean' },
    code: { type: 'boolean' },
    'cache-dir': { type: 'string' },
    conf: { type: 'string' },
  },

  async run({ json, code, conf, 'cache-dir': cacheDir }, operands) {
    const operand = oneOperand(operands, 'FILE or DIR')
    const isFolder = operand !== '-' && kindOfPath(operand) === 'folder'
    if (json && code) throw conflictingFlags('--json', '--code')
    if (isFolder ? json || code : cacheDir) throw wrongKindOfPath(resolve(operand), isFolder ? 'file' : 'folder')
    const fallbackRoot = isFolder ? operand : dirname(operand)
    const { settings } = projectOf(await readConfig(conf), { fallbackRoot })
    if (isFolder)
      return fillCache(operand, cacheDir ? { ...settings, cacheDir: realPathOf(resolve(cacheDir)) } : settings)

    const { file, bytes } = await pageInput(operand)
    const compiled = compileFile(settings, file, bytes)
    if (json) console.log(JSON.stringify(compiled.tree, null, 2))
    else process.stdout.write(code ? compiled.code() : outlineOf(compiled.tree, compiled.source.text))
    return 0
  },
})
