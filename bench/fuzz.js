// Mutates sample pages and compiles them, looking for a hang, a crash, an error with no position, or generated code
// that does not parse. Run `npm run build` first.
//   node bench/fuzz.js [--seconds 600] [--seed 1] [--dist dist]
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseArgs } from 'node:util'
import { Script } from 'node:vm'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'

const SLOW_CPU_MS = 1000
const HANG_MS = 20_000
const MAX_LENGTH = 4000
const MAX_CORPUS = 2000
const TYPES = ['html', 'html', 'html', 'html', 'xml', 'svg', 'json', 'csv', 'txt', 'js', 'css']

const SAMPLES = [
  '# note\n<start_html title="${a}" style="@{qw(a.css b.css)}" meta="%{a => 1}"><link rel=icon><p>+{q}<end_html>',
  '<perl handler="f" param="%{(a => [1, {b => \'c\'}], 2 => undef)}">$<a> ${a.b.0}</perl>\n__PERL__\nconst f = () => 1',
  `<block each="@{'a\\'', "b", -1.5, \${c}, <? 1 ?>, qw/d e/}" as="n" index=i>\${n}</block><block else>x</block>`,
  '<?js for (const r of [1]) { if (r) { ?><li><?= r ?><?js } else { ?><block name=b><? r ?></block><?js } } ?>',
  '<?js [1].forEach(async (n) => { ?><perl>await n // note</perl><?js }) ?>!{! "!}" + /a?>/.source !}',
  '<a href="/a/${b}?c=+{d}" onclick="f(`${e}`, \'*{F}\', ^{ip})" style="a:url(${g})" checked=${h}/><iframe srcdoc="${i}">',
  '<div data-webdyne-perl class="a" wrap=p>"</div>"</div><pre nosubst>${a}<perl></perl></pre><!-- <? 1 ?> -->',
  '<script server>let a: number = 1</script><script src=a.js/><script type="application/json">{"a":"${a}"}</script>',
  '<title>$<a></title><textarea name=a>${b}</textarea><style>*{a:b}</style><svg><![CDATA[${c}]]></svg>$<b>5</b>',
  '<start_form action="${a}"><popup_menu name=a values="%{a => A}" default=a><checkbox_group name=b values="@{1, 2}"></form>',
  '<htmx force target="a" perl>1</htmx><json id=a perl>({})</json><api pattern="/a/:b" handler=f><include file="a.inc">',
  '<?xml version="1.0"?>a,"${b}",c ${d}\n<meta name="WebDyne" content="static=1;ttl=5"><block static>${a}</block><dump all>',
]

const WORDS = [
  ...'<? <?= <?js ?> !{! !} ${ +{ *{ ^{ $< @{ %{ qw( => <!-- --> <![CDATA[ ]]> /> </ // /* */ &amp; &#0; $$t'.split(
    ' ',
  ),
  ...'<perl> </perl> <block> </block> <script> </script> </body> <end_html> <textarea> </textarea>'.split(' '),
  ...'await return yield self vars print function class else case import export let __proto__ constructor'.split(' '),
  ...[' nosubst', ' static', ' server', ' display', ' else', ' name=a', ' data-webdyne-block', '\n__PERL__\n'],
  ...'<>{}()[]"\'`\\/=,;:#- \n\t\0\u2028\ud800é😀',
]

function randomFrom(seed) {
  let state = seed
  const below = (count) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * count)
  }
  return { below, pick: (items) => items[below(items.length)] }
}

function mutate(text, corpus, { below, pick }) {
  const start = below(text.length + 1)
  const end = start + below(pick([2, 8, 40]))
  const other = pick(corpus)
  const from = below(other.length)
  const middle = pick([
    () => '',
    () => pick(WORDS),
    () => pick(WORDS) + text.slice(start, end),
    () => text.slice(start, end).repeat(pick([2, 2, 3, 70])),
    () => other.slice(from, from + below(80)) + text.slice(start, end),
    () => other + text.slice(start, end),
  ])()
  return (text.slice(0, start) + middle + (below(20) ? text.slice(end) : '')).slice(0, MAX_LENGTH)
}

async function fuzz({ dist, seed, seconds, current }) {
  const { compilePage } = await import(pathToFileURL(resolve(dist, 'compiler/index.js')))
  const random = randomFrom(seed)
  const corpus = [...SAMPLES]
  const outcomes = new Set()
  const counts = { runs: 0, compiled: 0 }

  /** A name for what happened, and what is wrong with it, if anything. */
  function attempt(text, options) {
    try {
      const { tree, page } = compilePage({ file: 'fuzz.psp', text }, options)
      const shape = tree.nodes.slice(0, 6).map((node) => node.name ?? node.type)
      counts.compiled++
      return { outcome: shape.join(), fault: syntaxFaultIn(page.script.code) }
    } catch (error) {
      if (error.name !== 'WebDyneError') return { outcome: 'crash', fault: `crash: ${error.stack.split('\n', 2)}` }
      const line = text.split('\n')[error.line - 1]
      const hasLocation = line !== undefined && error.column >= 1 && error.column <= line.length + 1
      return { outcome: error.code + error.reason.slice(0, 12), fault: !hasLocation && `no position: ${error.code}` }
    }
  }

  for (const end = Date.now() + seconds * 1000; Date.now() < end; counts.runs++) {
    let text = random.pick(random.below(2) ? SAMPLES : corpus)
    for (let left = random.below(4); left >= 0; left--) text = mutate(text, corpus, random)
    const type = random.pick(TYPES)
    const options = {
      type,
      storeComments: random.below(4) === 0,
      dtd: '<!DOCTYPE html>',
      htmlParam: {},
      customTags: {},
    }
    current.set([counts.runs, Buffer.from(current.buffer, 8).write(text, 'utf16le')])
    const before = process.cpuUsage()
    const { outcome, fault } = attempt(text, options)
    const problem = fault || (process.cpuUsage(before).user / 1000 > SLOW_CPU_MS && 'slow')
    if (problem) parentPort.postMessage({ problem, type, text })
    // A page that did something new is worth mutating further.
    if (!outcomes.has(outcome) && outcomes.add(outcome))
      corpus[Math.min(corpus.length, random.below(MAX_CORPUS))] = text
  }
  console.log(`${counts.runs} pages, ${counts.compiled} compiled, ${outcomes.size} distinct outcomes`)
}

function syntaxFaultIn(code) {
  try {
    new Script(`'use strict'; (async function () {${code}\n})`)
  } catch (error) {
    // A regular expression can only be the author's, and is reported, with its place, when the page loads.
    return !error.message.startsWith('Invalid regular') && `generated code: ${error.message.replace(/'.*/s, '')}`
  }
}

/** The work is on a thread, so that this one can tell when it hangs. */
function watch() {
  const text = (value) => ({ type: 'string', default: value })
  const { values } = parseArgs({ options: { seconds: text('600'), seed: text('1'), dist: text('dist') } })
  const current = new Int32Array(new SharedArrayBuffer(8 + 2 * MAX_LENGTH))
  const settings = { dist: values.dist, seed: Number(values.seed), seconds: Number(values.seconds), current }
  const reported = new Set()
  const report = ({ problem, ...input }) => {
    process.exitCode = 1
    if (!reported.has(problem) && reported.add(problem)) console.log(problem, JSON.stringify(input))
  }
  const worker = new Worker(new URL(import.meta.url), { workerData: settings }).on('message', report)
  let lastRun = -1
  setInterval(() => {
    if (current[0] === lastRun) {
      report({ problem: 'hang', text: Buffer.from(current.buffer, 8, current[1]).toString('utf16le') })
      worker.terminate()
    }
    lastRun = current[0]
  }, HANG_MS).unref()
}

if (isMainThread) watch()
else await fuzz(workerData)
