// Checks, under a 512 MiB heap, that input past a limit is refused within a second, that the largest allowed input
// is served, and that ten times the input costs about ten times as much. Times are CPU time. Run `npm run build` first.
//   node bench/limits.js [--only WORD] [--dist dist]
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { casesFor } from './limits-cases.js'

const REFUSAL_MS = 1000
/** Quadratic work would give 100. Caches and the collector account for the room above 10. */
const MAX_GROWTH = 25
/** Below this, a ratio is mostly noise. */
const NOISE_MS = 50

const { values } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    dist: { type: 'string', default: 'dist' },
    child: { type: 'string' },
  },
})
const load = (file) => import(pathToFileURL(resolve(values.dist, file)))
const cases = casesFor(await load('index.js'), await load('diagnostics/limits.js'))

async function timed(run) {
  const before = process.cpuUsage()
  const outcome = await run().then(
    () => 'served',
    (error) => error.code ?? error.message,
  )
  const { user, system } = process.cpuUsage(before)
  return { outcome, ms: Math.round((user + system) / 1000) }
}

async function measure({ prepare, size, outcome: expected = 'served', kind }, folder) {
  const once = async (count) => timed(await prepare(count, folder))
  await once(2)
  const small = kind === 'growth' ? [await once(size / 10 - 1), await once(size / 10)][1] : undefined
  const { outcome, ms } = await once(size)
  const growth = small && ms / Math.max(small.ms, 1)
  const isSlow = kind === 'refusal' ? ms > REFUSAL_MS : growth > MAX_GROWTH && ms > NOISE_MS
  const figures = `${ms} ms${small ? `, ${growth.toFixed(1)} times a tenth` : ''}`
  const memory = `${Math.round(process.resourceUsage().maxRSS / 1024)} MiB resident`
  return { holds: outcome === expected && !isSlow, text: `${outcome}, ${figures}, ${memory}` }
}

/** Each case has a process of its own, since a failure may end it. */
function runApart(index) {
  const script = [fileURLToPath(import.meta.url), '--dist', values.dist, '--child', index]
  const child = spawnSync(process.execPath, ['--max-old-space-size=512', ...script], { timeout: 90_000 })
  return child.status === 0
    ? JSON.parse(child.stdout)
    : { holds: false, text: `ended by ${child.signal ?? child.stderr}` }
}

if (values.child) {
  const folder = mkdtempSync(join(tmpdir(), 'webdyne-limits-'))
  try {
    console.log(JSON.stringify(await measure(cases[values.child], folder)))
  } finally {
    rmSync(folder, { recursive: true })
  }
} else {
  for (const [index, { kind, name }] of cases.entries()) {
    const title = `${kind}: ${name}`
    if (!new RegExp(values.only).test(title)) continue
    const { holds, text } = runApart(index)
    console.log(`${holds ? 'ok  ' : 'FAIL'} ${title.padEnd(48)} ${text}`)
    if (!holds) process.exitCode = 1
  }
}
