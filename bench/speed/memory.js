import { load, startServer } from './load.js'
import { median, printRatio, printSamples } from './report.js'

const REQUESTS = 1_000_000
const STEP_SECONDS = 5

/** Resident memory under load, by turns, until each server has answered a million requests. */
export async function memory() {
  const contenders = [
    ['webdyne', '/render13'],
    ['Eta', '/rows13'],
  ]
  const runs = await Promise.all(
    contenders.map(async ([name, path]) => ({ name, path, server: await startServer(name), requests: 0, sizes: [] })),
  )
  while (runs.some(({ requests }) => requests < REQUESTS)) {
    for (const run of runs) {
      run.requests += (await load(run.server.url + run.path, { seconds: STEP_SECONDS })).requests
      run.sizes.push((await run.server.memory()).rss / 2 ** 20)
    }
  }
  for (const { server } of runs) await server.stop()
  const samples = Object.fromEntries(runs.map(({ name, sizes }) => [name, sizes]))
  printSamples('Memory under load, 13 rows', 'MiB resident', samples)
  printRatio(samples, 'webdyne', 'Eta', { atMost: 1.2 })
  const [{ sizes, requests }] = runs
  const quarter = Math.ceil(sizes.length / 4)
  const [first, last] = [sizes.slice(0, quarter), sizes.slice(-quarter)].map((part) => median(part).toFixed(1))
  console.log(
    `  => webdyne over ${requests.toLocaleString('en')} requests: ${first} MiB in the first quarter, ${last} MiB in the last`,
  )
}
