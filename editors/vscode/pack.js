// Packs the extension: `npm run pack [-- FILE]`.

import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createVSIX } from '@vscode/vsce'
import grammar from './grammar.js'

const cwd = import.meta.dirname
mkdirSync(join(cwd, 'dist'), { recursive: true })
writeFileSync(join(cwd, 'dist/webdyne.tmLanguage.json'), `${JSON.stringify(grammar, null, 2)}\n`)
copyFileSync(join(cwd, '../../LICENSE'), join(cwd, 'dist/LICENSE.txt'))

const packagePath = resolve(process.argv[2] ?? join(cwd, 'dist/webdyne.vsix'))
await createVSIX({ cwd, packagePath, allowMissingRepository: true })
