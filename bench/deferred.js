// What deferred blocks do to a page's first and last byte. Run `npm run build` first. `--quick` takes fewer rounds.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const BLOCK_MS = 200
const ROUNDS = process.argv.includes('--quick') ? 15 : 60
const WARM_UP = { batches: 10, requests: 200 }

const LIST = '<perl handler="slow"><li>${name}</li></perl>'
const DEFERRED = `<ul><block defer>${LIST}</block><block pending><li>Loading</li></block></ul>`

const pageWith = (sections) => `<start_html title="Shop" h1>
<nav><a href="/">Home</a> <a href="/orders">Orders</a> <a href="/account">Account</a></nav>
${sections}
<table><block each="\${rows}">
  <tr><td><a href="/items/\${id}">\${name}</a></td><td>\${note}</td><td class="price">\${price}</td></tr>
</block></table>
__PERL__
const rows = Array.from({ length: 20 }, (_, id) => ({ id, name: 'Item ' + id, note: 'In stock, ships today', price: id * 3 }))
const load = () => ({ rows })
const slow = () => new Promise((done) => setTimeout(done, ${BLOCK_MS}, [{ name: 'Arrived' }]))`

const PAGES = {
  none: { source: pageWith(''), lists: 0 },
  three: { source: pageWith(DEFERRED.repeat(3)), lists: 3 },
  one: { source: pageWith(`<ul>${LIST}</ul>`), lists: 1 },
}

async function serve(root) {
  const { default: express } = await import('express')
  const { webdyne } = await import('../dist/index.js')
  const server = express()
    .use(webdyne({ root }))
    .listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('disconnect', () => process.exit())
}

const agent = new Agent({ keepAlive: true })

/** Milliseconds until the first byte of the body, and the last. */
async function time(port, name) {
  const start = performance.now()
  const [response] = await once(get({ host: '127.0.0.1', port, path: `/${name}`, agent }), 'response')
  let [first, text] = [undefined, '']
  for await (const chunk of response) {
    first ??= performance.now() - start
    text += chunk
  }
  const last = performance.now() - start
  assert.equal(text.split('Arrived').length - 1, PAGES[name].lists)
  return { first, last }
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

async function measure(port) {
  const names = Object.keys(PAGES)
  for (let batch = 0; batch < WARM_UP.batches; batch++)
    await Promise.all(names.flatMap((name) => Array.from({ length: WARM_UP.requests }, () => time(port, name))))
  const times = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = 0; round < ROUNDS; round++) {
    for (const name of names) {
      // So that each request finds the server equally idle.
      await sleep(20)
      times[name].push(await time(port, name))
    }
  }
  for (const [label, byte, other, goal] of [
    ['First byte, against the page without them', 'first', 'none', 1.5],
    ['Last byte, against one block that is not deferred', 'last', 'one', 1.15],
  ]) {
    const [ours, theirs] = ['three', other].map((name) => median(times[name].map((each) => each[byte])))
    const figures = `${ours.toFixed(2)} ms / ${theirs.toFixed(2)} ms = ${(ours / theirs).toFixed(2)}`
    console.log(`${label}: ${figures} (goal: at most ${goal})`)
    if (ours / theirs > goal) process.exitCode = 1
  }
}

if (process.send) await serve(process.argv[2])
else {
  const root = mkdtempSync(join(tmpdir(), 'webdyne-bench-'))
  for (const [name, { source }] of Object.entries(PAGES)) writeFileSync(join(root, `${name}.psp`), source)
  const server = fork(import.meta.filename, [root], { env: { ...process.env, NODE_ENV: 'production' } })
  try {
    console.log(
      `Three deferred blocks of ${BLOCK_MS} ms. Medians of ${ROUNDS} rounds, on Node ${process.versions.node}.`,
    )
    await measure((await once(server, 'message'))[0])
  } finally {
    agent.destroy()
    server.kill()
    rmSync(root, { recursive: true })
  }
}
