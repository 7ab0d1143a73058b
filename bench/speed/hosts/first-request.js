// One engine, reading, compiling and rendering pages that it has never seen.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { dataOf } from '../data.js'
import { BUILD } from '../peers.js'
import { commands } from './probe.js'

const SECTIONS = 31
const PROSE =
  'Orders that came in before noon leave the same day, and the rest go with the first van of the next morning.'

const root = join(BUILD, 'first-request')
const vars = dataOf('table-2-ascii')

/** The same page of 10 KB in each language. */
const ENGINES = {
  webdyne: {
    extension: 'psp',
    section: (id) =>
      `<section id="s${id}"><h2>\${title}</h2><p>${PROSE}</p><ul><block each="\${rows}" as="row"><li class="\${row.status}">` +
      '<a href="/orders/${row.id}">${row.customer}</a><b><?= vars.row.total * 2 ?></b></li></block></ul></section>',
    code: (version) => `\n__PERL__\nconst load = () => ({ version: ${version} })\n`,
    render: async (file) => (await import('express-webdyne')).renderFile(file, { vars }),
  },
  Pug: {
    extension: 'pug',
    section: (id) =>
      `section(id="s${id}")\n  h2= title\n  p ${PROSE}\n  ul\n    each row in rows\n      li(class=row.status)\n` +
      '        a(href="/orders/" + row.id)= row.customer\n        b= row.total * 2\n',
    code: (version) => `- const version = ${version}\n`,
    render: async (file) => (await import('pug')).default.compileFile(file, { compileDebug: false })(vars),
  },
}
const { extension, section, code, render } = ENGINES[process.argv[2]]

let version = 0

/** Each page differs from the last, so that no cache knows it, V8's included. */
function newPage() {
  const file = join(root, `${++version}.${extension}`)
  const sections = Array.from({ length: SECTIONS }, (_, index) => section(`${version}-${index}`))
  writeFileSync(file, sections.join('') + code(version))
  return file
}

commands.open = () => render(newPage())

commands.run = async (_path, milliseconds) => {
  let [count, spent] = [0, 0]
  for (; spent < milliseconds; count++) {
    const file = newPage()
    const start = performance.now()
    await render(file)
    spent += performance.now() - start
  }
  return { count, seconds: spent / 1000 }
}

mkdirSync(root, { recursive: true })
console.log('ready')
