// A broadcast to 1,000 WebSockets, and the memory of 5,000 idle ones, beside Socket.IO and bare `ws`.
// Run `npm run build` first. Usage: node bench/live.js [broadcast] [memory] [--quick]
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { parseArgs } from 'node:util'
import { openClients } from './live/clients.js'

const { values, positionals } = parseArgs({ allowPositionals: true, options: { quick: { type: 'boolean' } } })
const ROUNDS = values.quick ? 3 : 9
const MEMORY_ROUNDS = values.quick ? 1 : 3
const LINES_PER_ROUND = 40
const CONTENDERS = ['webdyne', 'Socket.IO', 'ws']

const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1]
const column = (value, digits = 0) => value.toLocaleString('en', { maximumFractionDigits: digits }).padStart(14)
const printHead = (title, ...names) =>
  console.log(`\n${title.padEnd(44)}${names.map((name) => name.padStart(14)).join('')}`)

let lastLine = 100_000
const nextLine = () => ({ n: ++lastLine, name: 'Ada', text: 'The meeting has moved to room 4, at half past two.' })

async function start(name) {
  const env = { ...process.env, NODE_ENV: 'production' }
  const child = fork(new URL('live/server.js', import.meta.url), [name], { env, execArgv: ['--expose-gc'] })
  const [port] = await once(child, 'message')
  const ask = async (...command) => (await once(child.send(command) && child, 'message'))[0]
  return { name, ask, open: (count) => openClients(port, count, name), stop: () => child.disconnect() }
}

/** Opens the clients, and checks that a line reaches them as the right markup. */
async function startRoom(name) {
  const server = await start(name)
  const clients = await server.open(1000)
  const line = nextLine()
  const markup = `<li id="line-${line.n}"><b>${line.name}</b> ${line.text}</li>`
  const payload = name === 'Socket.IO' ? `42${JSON.stringify(['line', markup])}` : markup
  const frameBytes = payload.length + 2
  const heard = once(clients.first, 'data')
  await clients.receive(frameBytes, () => server.ask('broadcast', [line]))
  assert.equal(String((await heard)[0].subarray(2)), payload)
  return { ...server, clients, frameBytes }
}

/** Each burst of lines is published when every client has had the one before. */
async function broadcastRound({ ask, clients, frameBytes }, burst) {
  const [before, startedAt] = [await ask('cpu'), performance.now()]
  for (let sent = 0; sent < LINES_PER_ROUND; sent += burst)
    await clients.receive(frameBytes * burst, () => ask('broadcast', Array.from({ length: burst }, nextLine)))
  const [seconds, after] = [(performance.now() - startedAt) / 1000, await ask('cpu')]
  const cpuSeconds = (after.user + after.system - before.user - before.system) / 1e6
  return { rate: (LINES_PER_ROUND * 1000) / seconds, cpuRate: (LINES_PER_ROUND * 1000) / cpuSeconds }
}

async function broadcast() {
  const rooms = []
  for (const name of CONTENDERS) rooms.push(await startRoom(name))
  for (const burst of [1, 20]) {
    const rounds = []
    for (let round = -2; round < ROUNDS; round++) {
      const results = []
      for (const room of rooms) results.push(await broadcastRound(room, burst))
      if (round >= 0) rounds.push(results)
    }
    printHead(
      `Messages delivered to 1,000 sockets, ${burst} at a time`,
      'a second',
      'ours ÷ this',
      'a CPU second',
      'ours ÷ this',
    )
    for (const [index, name] of CONTENDERS.entries()) {
      const figures = ['rate', 'cpuRate'].map(
        (key) =>
          column(median(rounds.map((each) => each[index][key]))) +
          column(median(rounds.map((each) => each[0][key] / each[index][key])), 2),
      )
      console.log(`  ${name.padEnd(42)}${figures.join('')}`)
    }
  }
  for (const { clients, stop } of rooms) {
    stop()
    clients.close()
  }
}

/** The first sockets load and compile code, which is not a cost of each. */
async function memoryRound(name) {
  const server = await start(name)
  const first = await server.open(1000)
  const before = await server.ask('memory')
  const clients = await server.open(5000)
  const after = await server.ask('memory')
  server.stop()
  for (const each of [first, clients]) each.close()
  const each = (...keys) => keys.reduce((sum, key) => sum + after[key] - before[key], 0) / 5000
  return { heap: each('heapUsed', 'external'), rss: each('rss') }
}

async function memory() {
  const results = []
  for (const name of CONTENDERS) {
    const rounds = []
    for (let round = 0; round < MEMORY_ROUNDS; round++) rounds.push(await memoryRound(name))
    results.push(['rss', 'heap'].map((key) => median(rounds.map((each) => each[key]))))
  }
  printHead('Bytes for each of 5,000 idle sockets', 'resident', 'ours ÷ this', 'heap', 'ours ÷ this')
  for (const [index, name] of CONTENDERS.entries()) {
    const figures = results[index].map((bytes, kind) => column(bytes) + column(results[0][kind] / bytes, 2))
    console.log(`  ${name.padEnd(42)}${figures.join('')}`)
  }
}

console.log(`Node ${process.versions.node}. Medians. Goals: ahead of Socket.IO, and at most 2 times the memory of ws.`)
for (const [name, run] of Object.entries({ broadcast, memory }))
  if (positionals.length === 0 || positionals.includes(name)) await run()
