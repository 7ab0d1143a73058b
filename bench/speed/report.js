// Turns samples into figures, for the terminal and for the manual.

const quantile = (values, part) => values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * part)]

export const medianOf = (run, metric) =>
  quantile(
    run.samples.map((sample) => sample[metric]),
    0.5,
  )

export const isOurs = ({ engine }) => engine === 'webdyne'
export const figure = (value) => (value >= 100 ? Math.round(value).toLocaleString('en') : value.toFixed(1))

/**
 * Compares a run with the best of the others at a metric. Ratios are taken within each round, where they drift less
 * than the figures do. For `rate` and `cpu` a higher ratio is faster, and for `mib` it is larger.
 */
function compare(run, runs, metric) {
  const ranked = runs.filter((each) => !isOurs(each)).sort((a, b) => medianOf(a, metric) - medianOf(b, metric))
  const peer = ranked.at(metric === 'rate' ? -1 : 0)
  const ratios = run.samples.map(
    (sample, round) => (sample[metric] / peer.samples[round][metric]) ** (metric === 'cpu' ? -1 : 1),
  )
  const [low, ratio, high] = [0.25, 0.5, 0.75].map((part) => quantile(ratios, part).toFixed(2))
  const isMet = metric === 'mib' ? ratio <= run.goal : ratio >= run.goal
  const isLost = metric === 'mib' ? ratio > 1 : ratio < 1
  return { peer, text: `${ratio} (${low}–${high})`, isMet, isLost }
}

export function printRow({ row, runs }) {
  console.log(`\n${row.title} [${row.id}]`)
  for (const run of runs) {
    const [rate, cpu, mib] = ['rate', 'cpu', 'mib'].map((metric) => figure(medianOf(run, metric)).padStart(8))
    console.log(`  ${run.name.padEnd(24)}${rate} a second${cpu} µs of CPU each${row.isMemory ? `${mib} MiB` : ''}`)
  }
  if (runs.every(isOurs)) return
  const metrics = row.isMemory ? { mib: 'memory' } : { rate: 'speed', cpu: 'by CPU time' }
  for (const run of runs.filter(isOurs)) {
    const parts = Object.entries(metrics).map(([metric, label]) => {
      const { peer, text, isMet } = compare(run, runs, metric)
      return `${label} ${text} × ${peer.name}${run.goal && !isMet ? ` MISSES ${run.goal}` : ''}`
    })
    console.log(`  => ${run.name}: ${parts.join('; ')}`)
  }
}

const tableOf = (head, lines) =>
  [head, head.map(() => '---'), ...lines].map((cells) => `| ${cells.join(' | ')} |`).join('\n')

/** One line for each of our contenders, against the best peer. A ratio that we lose is bold. */
function comparisons(results, metric) {
  return results.flatMap(({ row, runs }) =>
    runs.filter(isOurs).map((run, index) => {
      const { peer, text, isLost } = compare(run, runs, metric)
      const [ours, theirs] = [run, peer].map((each) => figure(medianOf(each, metric)))
      const cpu = metric === 'rate' ? [`${figure(medianOf(run, 'cpu'))} / ${figure(medianOf(peer, 'cpu'))}`] : []
      const work = index === 0 ? row.title : ''
      return [work, `\`${run.name}\``, ours, `${peer.name}: ${theirs}`, isLost ? `**${text}**` : text, ...cpu]
    }),
  )
}

/** Every peer's figure, in the rows that have them all. */
function peerTable(results) {
  const peersOf = ({ runs }) => runs.filter((run) => !isOurs(run))
  const most = Math.max(...results.map((result) => peersOf(result).length))
  const full = results.filter((result) => peersOf(result).length === most)
  return tableOf(
    ['work', ...peersOf(full[0]).map(({ name }) => name)],
    full.map((result) => [result.row.title, ...peersOf(result).map((run) => figure(medianOf(run, 'rate')))]),
  )
}

export function markdownOf(results) {
  const speed = results.filter(({ row }) => !row.isMemory)
  const memory = results.filter(({ row }) => row.isMemory)
  return [
    tableOf(
      ['work', 'ours', 'a second', 'fastest peer', 'ratio', 'µs of CPU, ours / peer'],
      comparisons(speed, 'rate'),
    ),
    tableOf(['memory (lower is better)', 'ours', 'MiB', 'peer', 'ratio'], comparisons(memory, 'mib')),
    `<details><summary>Every peer, in requests or renders a second</summary>\n\n${peerTable(speed)}\n\n</details>`,
  ].join('\n\n')
}
