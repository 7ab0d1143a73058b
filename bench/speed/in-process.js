import { join } from 'node:path'
import { Output } from '../../dist/html/output.js'
import { expressApp } from '../../dist/http/express.js'
import { renderRoute } from '../../dist/http/standalone.js'
import { resolveOptions } from '../../dist/options/index.js'
import { Site } from '../../dist/pipeline/site.js'
import { Exchange } from '../../dist/runtime/exchange.js'
import { Scope } from '../../dist/runtime/scope.js'
import * as data from './lib/data.js'
import { PAGES, PEERS, STYLES, viewsOf } from './peers.js'
import { alternate, assertAgree, fastest, printRatio, printSamples } from './report.js'

const ROUNDS = 15
const ROUND_MS = 150

function rendersPerSecond(render, isWarmUp) {
  const start = performance.now()
  const end = start + ROUND_MS * (isWarmUp ? 4 : 1)
  let count = 0
  for (let batch = 1; performance.now() < end; batch = Math.min(batch * 2, 1 + (count >> 4))) {
    for (let index = 0; index < batch; index++) if (render().length === 0) throw new Error('Nothing was rendered')
    count += batch
  }
  return (count * 1000) / (performance.now() - start)
}

/**
 * From data to UTF-8 bytes. A peer's is its bare compiled function. Ours is the whole engine, with its cache look-up and
 * `load`. That is half the work of the small page, which is therefore timed as a bare function too.
 */
export async function inProcess() {
  const site = new Site(resolveOptions({ root: PAGES }), expressApp)
  const views = Object.fromEntries(
    await Promise.all(Object.keys(PEERS).map(async (name) => [name, await viewsOf(name)])),
  )
  const ours = (page) => {
    const route = site.routes.routeOf(join(PAGES, `${page}.psp`))
    // A promise has no `toBuffer`, so this also shows that these pages make none.
    return () => renderRoute(site, route, {}).toBuffer()
  }
  const bare = (page, vars) => {
    const route = site.routes.routeOf(join(PAGES, `${page}.psp`))
    const assembly = site.assemblies.of(site.templates.get(route.file, 0), 0)
    const arrival = { req: undefined, res: undefined, url: route.path, base: '', time: 0 }
    const chain = site.chains.of('/')
    return () => {
      const scope = Scope.root(new Exchange(site.services, arrival, route, chain), assembly, undefined)
      const out = new Output()
      assembly.root.main(out, scope.with(vars))
      return out.toBuffer()
    }
  }
  const peers = (view, vars) =>
    Object.entries(views).map(([name, compiled]) => [name, () => Buffer.from(compiled[view](vars))])
  const tables = (count) => Object.entries(STYLES).map(([style, name]) => [`webdyne ${name}`, ours(`${style}${count}`)])
  const works = [
    [
      'small page',
      [
        ['webdyne render function', bare('small', data.small)],
        ['with the whole engine', ours('small')],
        ...peers('small', data.small),
      ],
      0.9,
    ],
    ['13 rows', [...tables(13), ...peers('rows', data.rows13)], 1.3],
    ['1,000 rows', [...tables(1000), ...peers('rows', data.rows1000)], 1.3],
  ]
  for (const [work, contenders, atLeast] of works) {
    assertAgree(Object.fromEntries(contenders.map(([name, render]) => [name, render()])))
    const samples = await alternate(Object.fromEntries(contenders), ROUNDS, rendersPerSecond)
    printSamples(`In process, ${work}`, 'renders a second', samples)
    const peer = work === 'small page' ? 'Pug' : fastest(samples, Object.keys(PEERS))
    for (const [name] of contenders) if (name.startsWith('webdyne')) printRatio(samples, name, peer, { atLeast })
    if (samples['with the whole engine']) printRatio(samples, 'with the whole engine', peer, {})
  }
  await site.close()
}
