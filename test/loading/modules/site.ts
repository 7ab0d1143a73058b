import { compileScript } from '../../../src/compiler/script/compile-script.ts'
import { scriptOffsets } from '../../../src/compiler/script/offsets.ts'
import { importModule, runScript } from '../../../src/loading/modules/index.ts'
import { folderWith } from '../../support/folder.ts'

/** A folder of modules. `run` runs code as the page `page.psp`, and `log` is what the modules push to `log`. */
export function siteWith(files = {}) {
  const folder = folderWith(files)
  const log = []
  globalThis.log = log
  const importer = { isAsset: (file) => file.startsWith(folder.path('public')) }
  const run = (text, name = 'page.psp') => {
    const source = { file: folder.path(name), text }
    const compiled = JSON.parse(JSON.stringify(compileScript(text, (offset) => ({ source, offset }))))
    return runScript(compiled, { source, isPage: true, sourceOffset: scriptOffsets(text) }, importer)
  }
  const load = (specifier, by = importer, at) => importModule(specifier, folder.path('page.psp'), by, at)
  const failure = async (text, name) => {
    try {
      await run(text, name)
    } catch (error) {
      const short = (words) => words.replaceAll(`${folder.root}/`, '')
      return Object.assign(error, { text: short(error.message), shortStack: short(error.stack) })
    }
    throw new Error('Nothing was thrown')
  }
  return { ...folder, log, run, load, failure }
}
