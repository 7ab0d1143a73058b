// Prepares `views/` for a run, in `build/`, so that the measured processes load no more than a deployed site would.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { BUILD, PEERS } from './peers.js'

const VIEWS = join(import.meta.dirname, 'views')

/** Pug and Marko drop the indentation of a template. The others' is dropped here, so that all send the same markup. */
const unindented = (source) => source.replace(/(?<=[>}])\n +(?=[<{!$])|(?<=[>}])\n(?=[<{])/g, '').trimEnd()

function writeInto(folder, name, text) {
  mkdirSync(dirname(join(BUILD, folder, name)), { recursive: true })
  writeFileSync(join(BUILD, folder, name), text)
}

/** Writes a copy of our page for each of its data sets, so that no request pays for choosing one. */
function buildOurs(contenders) {
  const read = (name) => unindented(readFileSync(join(VIEWS, 'webdyne', name), 'utf8'))
  for (const name of ['_card.inc', '_layout.psp', '_ui/card.psp']) writeInto('pages', name, read(name))
  for (const { view, data } of contenders)
    writeInto('pages', `${view}_${data}.psp`, read(`${view}.psp`).replace("dataOf('DATA')", `dataOf('${data}')`))
}

async function buildPeer({ folder, keepsIndentation, precompile }) {
  for (const name of readdirSync(join(VIEWS, folder))) {
    const file = join(VIEWS, folder, name)
    const source = keepsIndentation ? readFileSync(file, 'utf8') : unindented(readFileSync(file, 'utf8'))
    if (!precompile) writeInto(folder, name, source)
    else writeInto(folder, `${name}.js`, (await precompile(source, file)).replace(/(from ["']\.\/[\w.]+)/g, '$1.js'))
  }
}

export async function build(contenders) {
  rmSync(BUILD, { recursive: true, force: true })
  buildOurs(contenders.filter(({ engine, data }) => engine === 'webdyne' && data))
  for (const [name, peer] of Object.entries(PEERS))
    if (contenders.some(({ engine }) => engine === name)) await buildPeer(peer)
}
