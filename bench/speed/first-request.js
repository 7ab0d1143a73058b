import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expressApp } from '../../dist/http/express.js'
import { renderRoute } from '../../dist/http/standalone.js'
import { resolveOptions } from '../../dist/options/index.js'
import { Site } from '../../dist/pipeline/site.js'
import { rows13 } from './lib/data.js'
import { PEERS } from './peers.js'
import { alternate, assertAgree, printRatio, printSamples } from './report.js'

const ROUNDS = 41
const SECTIONS = 31
const WARM_UP = 30
const PROSE =
  'Orders that came in before noon leave the same day, and the rest go with the first van of the next morning.'

/** The same 10 KB page in both languages. `version` makes each source new, so that no cache of V8's knows it. */
function sourcesOf(version) {
  const sections = Array.from({ length: SECTIONS }, (_, index) => `${version}-${index}`)
  const psp = sections.map(
    (id) =>
      `<section id="s${id}"><h2>\${title}</h2><p>${PROSE}</p><ul><block each="\${rows}" as="row"><li class="\${row.status}">` +
      '<a href="/orders/${row.id}">${row.customer}</a><b><?= vars.row.total * 2 ?></b></li></block></ul></section>',
  )
  const pug = sections.map(
    (id) =>
      `section(id="s${id}")\n  h2= title\n  p ${PROSE}\n  ul\n    each row in rows\n      li(class=row.status)\n` +
      '        a(href="/orders/" + row.id)= row.customer\n        b= row.total * 2',
  )
  return { psp: `${psp.join('')}\n__PERL__\nconst load = () => ({ version: ${version} })\n`, pug: pug.join('\n') }
}

function millisecondsOf(work) {
  const start = performance.now()
  work()
  return performance.now() - start
}

/** Ours is reading the file, compiling, loading and rendering. Pug's is compiling alone. */
export async function firstRequest() {
  const folder = mkdtempSync(join(tmpdir(), 'webdyne-bench-'))
  const root = join(folder, 'pages')
  mkdirSync(root)
  const versions = Array.from({ length: 3 * (WARM_UP + ROUNDS) + 1 }, (_, version) => sourcesOf(version))
  for (const [version, { psp }] of versions.entries()) writeFileSync(join(root, `${version}.psp`), psp)
  const siteWith = (options) => new Site(resolveOptions({ root, ...options }), expressApp)
  const vars = { ...rows13, rows: rows13.rows.slice(0, 2) }
  const render = (site, version) => renderRoute(site, site.routes.find(`/${version}`), { vars }).toBuffer()

  const cacheDir = join(folder, 'cache')
  const filler = siteWith({ cacheDir })
  for (const version of versions.keys()) filler.templates.compiled(join(filler.settings.root, `${version}.psp`))
  await filler.close()
  const [plain, cached, compilePug] = [siteWith({}), siteWith({ cacheDir }), await PEERS.Pug.compiler()]
  assertAgree({ webdyne: render(plain, 0), disk: render(cached, 0), Pug: compilePug(versions[0].pug)(vars) })

  let next = 1
  const contenders = {
    webdyne: (version) => render(plain, version),
    'webdyne, from cacheDir': (version) => render(cached, version),
    Pug: (version) => compilePug(versions[version].pug),
  }
  const samples = await alternate(contenders, ROUNDS, (work, isWarmUp) => {
    for (let count = 1; isWarmUp && count < WARM_UP; count++) work(next++)
    return millisecondsOf(() => work(next++))
  })
  printSamples(
    `First request to a page of ${versions[0].psp.length.toLocaleString('en')} bytes`,
    'milliseconds',
    samples,
  )
  printRatio(samples, 'webdyne', 'Pug', { atMost: 0.2 })
  printRatio(samples, 'webdyne, from cacheDir', 'webdyne', { atMost: 1 })
  await Promise.all([plain.close(), cached.close()])
  rmSync(folder, { recursive: true })
}
