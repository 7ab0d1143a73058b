// Checks that memory stays flat over edits of a page and over distinct cache keys. Run after a build:
//   node --expose-gc bench/cache-memory.js
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { Agent, createServer, get } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { template, webdyne } from '../dist/index.js'

const EDITS = 2000
const KEYS = 100_000
const SAMPLES = 5
const MAX_GROWTH_MIB = 4
const FILLER = '<p>Some text that stands for the rest of the page.</p>\n'.repeat(40)

if (!globalThis.gc) throw new Error('Run it with `node --expose-gc`.')

const folder = mkdtempSync(join(tmpdir(), 'webdyne-bench-'))
const root = join(folder, 'pages')
const cacheDir = join(folder, 'cache')
mkdirSync(root)
mkdirSync(join(folder, 'lib'))
writeFileSync(join(root, '_layout.psp'), `<start_html title="Site">${FILLER}<block name="body"></block>`)
writeFileSync(
  join(root, 'keyed.psp'),
  `<start_html static cache="&key">[+{key}]${FILLER}\n__PERL__\nconst key = (self) => self.params.key`,
)

const pages = webdyne({ root, cacheDir, checkInterval: 0, chain: [template('_layout.psp')] })
const server = createServer((req, res) => pages(req, res, (error) => res.end(String(error)))).listen(0, '127.0.0.1')
await once(server, 'listening')
const agent = new Agent({ keepAlive: true })

async function expectAt(path, wanted) {
  const [res] = await once(get({ host: '127.0.0.1', port: server.address().port, path, agent }), 'response')
  const text = String(Buffer.concat(await res.toArray()))
  if (!text.includes(wanted)) throw new Error(`${path} lacks ${wanted}: ${text.slice(0, 300)}`)
}

async function liveMib() {
  // Finalizers, and the freeing of buffers, run between collections.
  for (let round = 0; round < 3; round++) {
    await setTimeout(100)
    globalThis.gc()
  }
  const { heapUsed, external } = process.memoryUsage()
  return (heapUsed + external) / 2 ** 20
}

/** The first sample comes after the caches have had time to fill. */
async function measure(name, total, step) {
  const samples = []
  for (let index = 1; index <= total; index++) {
    await step(index)
    if (index % (total / SAMPLES) === 0) samples.push(await liveMib())
  }
  const growth = samples.at(-1) - samples[0]
  const series = samples.map((mib) => mib.toFixed(1)).join(', ')
  console.log(`${total} ${name}: ${series} MiB live after each fifth; growth ${growth.toFixed(1)} MiB`)
  if (growth > MAX_GROWTH_MIB) process.exitCode = 1
}

try {
  await measure('edits', EDITS, (index) => {
    writeFileSync(join(folder, 'lib/edit.ts'), `export const rows = Array(5000).fill(${index})`)
    writeFileSync(
      join(root, 'edited.psp'),
      `<start_html static>[${index} <? rows[0] ?>]${FILLER}\n__PERL__\nimport { rows } from '../lib/edit.ts'`,
    )
    return expectAt('/edited', `[${index} ${index}]`)
  })
  await measure('keys', KEYS, (index) => expectAt(`/keyed?key=${index}`, `[${index}]`))
  await pages.close()
  const sizes = readdirSync(join(cacheDir, 'output')).map((name) => statSync(join(cacheDir, 'output', name)).size)
  console.log(`On disk: ${sizes.length} outputs, ${(sizes.reduce((a, b) => a + b) / 2 ** 20).toFixed(1)} MiB`)
} finally {
  agent.destroy()
  server.close()
  await pages.close()
  rmSync(folder, { recursive: true, force: true })
}
