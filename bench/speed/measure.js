import { parse, serialize } from 'parse5'

/** A page as a browser reads it. Engines differ in quotes and entities, and Svelte adds comments for its client. */
function documentOf(html) {
  const dropComments = (node) => {
    node.childNodes &&= node.childNodes.filter(({ nodeName }) => nodeName !== '#comment').map(dropComments)
    return node
  }
  return serialize(dropComments(parse(html.trim())))
}

function assertSameDocument(runs) {
  const [expected, ...documents] = runs.map(({ html }) => documentOf(html))
  for (const [index, actual] of documents.entries()) {
    if (actual === expected) continue
    let at = 0
    while (actual[at] === expected[at]) at++
    const show = ({ name }, text) => `${name}: ${JSON.stringify(text.slice(Math.max(0, at - 60), at + 60))}`
    throw new Error(`Two pages differ.\n${show(runs[0], expected)}\n${show(runs[index + 1], actual)}`)
  }
}

/**
 * Checks that a row's contenders give the same document, warms them up, and has them take turns.
 * Returns each contender with its `samples`, one for each round.
 */
export async function measureRow(row, processes, { rounds, turnMs, warmUpMs, processWarmUpMs }) {
  const scale = row.timeScale ?? 1
  const runs = []
  for (const contender of row.contenders)
    runs.push({ ...contender, ...(await processes.open(contender, row.connections)), samples: [] })

  assertSameDocument(runs)

  // The warm-up is counted in CPU time or in requests, so that V8 gets as far on a busy machine as on a quiet one.
  for (const run of runs) {
    const microseconds = (run.isNew ? processWarmUpMs : warmUpMs) * scale * 1000
    const [unit, amount] = row.warmUpRequests ? ['count', row.warmUpRequests] : ['cpu', microseconds]
    for (let done = 0; done < amount; ) done += (await run.measure(turnMs * scale))[unit]
  }

  for (let round = 0; round < rounds; round++) {
    for (const run of round % 2 ? runs.toReversed() : runs) {
      const { count, seconds, cpu, rss } = await run.measure(turnMs * scale)
      run.samples.push({ rate: count / seconds, cpu: cpu / count, mib: rss / 2 ** 20 })
    }
  }
  return runs
}
