import { LOAD_TOOL, load, startServer } from './load.js'
import { PEERS, STYLES } from './peers.js'
import { alternate, assertAgree, fastest, printRatio, printSamples } from './report.js'

const ROUNDS = Number(process.env.ROUNDS ?? 7)
const LIMIT = 'constant Buffer'
const PEER_NAMES = Object.keys(PEERS)

const peers = (path) => PEER_NAMES.map((name) => [name, name, path])
const tables = (kind, label, count) =>
  Object.entries(STYLES).map(([style, name]) => [`${label} ${name}`, kind, `/${style}${count}`])

/** Each contender is a name, a kind of server and a path. Each goal is a prefix of names, a rival and a ratio. */
export const WORKS = {
  small: {
    title: 'Express, small page',
    contenders: [['webdyne', 'webdyne', '/small'], ...peers('/small'), [LIMIT, 'limit', '/small']],
    goals: [
      ['webdyne', 'peer', 1.25],
      ['webdyne', LIMIT, 0.85],
    ],
  },
  rows13: {
    title: 'Express, 13 rows',
    contenders: [
      ...tables('webdyne', 'webdyne', 13),
      ...peers('/rows13'),
      [LIMIT, 'limit', '/rows13'],
      ...tables('serve', 'serve', 13),
    ],
    goals: [
      ['webdyne', 'peer', 1.25],
      ['webdyne', LIMIT, 0.85],
      ['serve', 'peer', 2.5],
    ],
  },
  rows1000: {
    title: 'Express, 1,000 rows',
    contenders: [...tables('webdyne', 'webdyne', 1000), ...peers('/rows1000'), [LIMIT, 'limit', '/rows1000']],
    goals: [['webdyne', 'peer', 2]],
  },
  static: {
    title: 'Express, a static page',
    contenders: [
      ['webdyne', 'webdyne', '/static'],
      ['express.static', 'files', '/rows13.html'],
      [LIMIT, 'limit', '/rows13'],
    ],
    goals: [
      ['webdyne', LIMIT, 0.95],
      ['webdyne', 'express.static', 2],
    ],
  },
  slow: {
    title: 'Express, a handler that waits 30 ms, 256 connections',
    contenders: [['webdyne', 'webdyne', '/slow'], ...peers('/slow')],
    goals: [['webdyne', 'peer', 1]],
    settings: { connections: 256, seconds: 2 },
  },
  host: {
    title: 'Express, a request that is not for a page',
    contenders: [
      ['behind webdyne', 'webdyne', '/host/route'],
      ['host alone', 'host', '/host/route'],
    ],
    goals: [['behind', 'host alone', 0.95]],
  },
}

export async function overHttp({ title, contenders, goals, settings }) {
  const servers = {}
  for (const [, kind] of contenders) servers[kind] ??= await startServer(kind)
  const urls = Object.fromEntries(contenders.map(([name, kind, path]) => [name, servers[kind].url + path]))
  assertAgree(
    Object.fromEntries(
      await Promise.all(Object.entries(urls).map(async ([name, url]) => [name, await (await fetch(url)).text()])),
    ),
  )
  // A close race needs more rounds, and has few contenders.
  const rounds = contenders.length <= 3 ? ROUNDS * 3 : ROUNDS
  const samples = await alternate(
    urls,
    rounds,
    async (url, isWarmUp) => (await load(url, { ...settings, ...(isWarmUp && { seconds: 2 }) })).rate,
  )
  for (const server of Object.values(servers)) await server.stop()
  printSamples(title, `requests a second, by ${LOAD_TOOL}`, samples)
  for (const [prefix, rival, atLeast] of goals) {
    const other = rival === 'peer' ? fastest(samples, PEER_NAMES) : rival
    for (const name of Object.keys(samples)) if (name.startsWith(prefix)) printRatio(samples, name, other, { atLeast })
  }
}
