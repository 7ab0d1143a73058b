import assert from 'node:assert/strict'
import { parse, serialize } from 'parse5'

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

/** The engines spell entities differently, so each output is compared as a browser would read it. */
export function assertAgree(outputs) {
  const read = Object.entries(outputs).map(([name, html]) => [name, serialize(parse(String(html).trim()))])
  for (const [name, html] of read) assert.equal(html, read[0][1], `${name} and ${read[0][0]} disagree`)
}

/** Measures each contender once a round, in an order that turns, after a round that does not count. */
export async function alternate(contenders, rounds, measure) {
  const names = Object.keys(contenders)
  const samples = Object.fromEntries(names.map((name) => [name, []]))
  for (let round = -1; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) {
      const value = await measure(contenders[name], round < 0)
      if (round >= 0) samples[name].push(value)
    }
  }
  return samples
}

const figure = (value) => (value >= 100 ? Math.round(value).toLocaleString('en') : value.toFixed(2))
const quartiles = (values) =>
  [0.25, 0.75].map((part) => values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * part)])

export const results = []

export function printSamples(title, unit, samples) {
  console.log(`\n${title} (${unit}: median, and the middle half of ${Object.values(samples)[0].length} rounds)`)
  for (const [name, values] of Object.entries(samples)) {
    console.log(
      `  ${name.padEnd(28)}${figure(median(values)).padStart(10)}   ${quartiles(values).map(figure).join(' to ')}`,
    )
  }
  results.push({
    title,
    unit,
    medians: Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)])),
  })
}

/** Prints the median of the ratios within each round, which drifts less than the figures do. */
export function printRatio(samples, name, other, { atLeast, atMost }) {
  const ratios = samples[name].map((value, round) => value / samples[other][round])
  const ratio = median(ratios)
  const goal = atLeast ?? atMost
  const verdict =
    goal === undefined ? '' : `  goal ${goal}: ${(atLeast ? ratio >= atLeast : ratio <= atMost) ? 'met' : 'MISSED'}`
  console.log(
    `  => ${name} / ${other} = ${ratio.toFixed(2)} (${quartiles(ratios)
      .map((each) => each.toFixed(2))
      .join(' to ')})${verdict}`,
  )
}

export const fastest = (samples, names) =>
  names.reduce((best, name) => (median(samples[name]) > median(samples[best]) ? name : best))
