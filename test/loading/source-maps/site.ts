import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { cleanEnv, PROJECT } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'

// Each line that says RUNS runs, and none that says NEVER does.
const PAGE = `<script server>
import { double } from '../lib/sums.ts'
import { half } from '../lib/old.cjs'
function unused() {
  return 'NEVER'
}
</script>
<h1>Café 😀 RUNS</h1>
<p>é \${title} RUNS</p>
<p>\${title.toUpperCase()} RUNS</p>
<a title="\${title}"
   href="/q?n=\${double(2)}">RUNS</a>
<? half(4) /* RUNS */ ?>
<perl>
  const sum = 1 + 2 // RUNS
  if (sum > 3) {
    print('NEVER')
  }
  return sum // RUNS
</perl>
<perl>
  self.params.q ?? 'RUNS'
</perl>
<block if="\${title === 'x'}">
  <p>NEVER</p>
  <p>\${title} NEVER</p>
</block>
<block else>
  <p>RUNS</p>
</block>
<block each="\${[]}" as="item">
  <i>\${item} NEVER</i>
</block>
<perl handler="rows">
  <b>\${n} RUNS</b>
  <perl handler="none">
    <b>NEVER</b>
  </perl>
</perl>
<?js for (const n of [1, 2]) { ?>
  <? n /* RUNS */ ?>
  <?js if (n > 2) { ?>
    <i>NEVER</i>
  <?js } ?>
<?js } ?>
<include file="_part.inc"/>
<ui:card title="RUNS">
  <p>\${title} RUNS</p>
  <fill name="row" as="row">
    <p>\${row + 1} RUNS</p>
  </fill>
  <fill name="hidden">
    <p>NEVER</p>
  </fill>
</ui:card>
<block if="\${!title}">
  <!-- A comment that is
       dropped -->
  <p>NEVER</p>
</block>
<block defer>
  <p>\${await title} RUNS</p>
</block>
__PERL__
const rows = () => [{ n: 1 }]
const none = () => []
function load() {
  const title = 'Zoë' // RUNS
  if (!title) {
    throw new Error('NEVER')
  }
  return { title }
}
`

const CARD = `<props title
  tone="\${'RUNS'.toLowerCase()}">

<section class="\${tone}" ...\${attrs}>RUNS
  <slot>
    <p>NEVER</p>
  </slot>
  <slot name="row" param="\${size}"/> RUNS
  <block if="\${!size}">
    <slot name="hidden"/> NEVER
  </block>
  <slot name="footer">
    <p>RUNS</p>
  </slot>
</section>
<script server>
function load(self, props) {
  return { size: props.title.length } // RUNS
}
function unused() {
  return 'NEVER'
}
</script>
`

const BETWEEN = `<p>\${title} RUNS</p>
<block if="\${!title}">
  NEVER
</block>
<p>Before</p>
<script server>
function unused() {
  return 'NEVER'
}
</script>
<p>After</p>
`

const OTHERS = {
  'pages/_ui/card.psp': CARD,
  'pages/_part.inc': BETWEEN,
  // The use of `raw` without an import keeps each module with our loader, on any Node.
  'lib/sums.ts': `interface Unused {
  a: number
}
export function double(n: number): number {
  const twice: number = n * 2 // RUNS
  return twice
}
export function never(): unknown {
  return raw('NEVER')
}
`,
  'lib/old.cjs': `exports.half = (n) => {
  if (n < 0) {
    return raw('NEVER')
  }
  return n / 2 // RUNS
}
`,
}

const asWindowsSaves = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, `\ufeff${text.replaceAll('\n', '\r\n')}`]))

// One piece of TypeScript sends all of a page's generated code through the type stripper.
const TYPED = PAGE.replace('const sum =', 'const sum: number =')

export const SITES = [
  ['JavaScript', { 'pages/a.psp': PAGE, ...OTHERS }],
  ['TypeScript', { 'pages/a.psp': TYPED, ...OTHERS }],
  ['CRLF and a byte order mark', asWindowsSaves({ 'pages/a.psp': PAGE, ...OTHERS })],
]

/** As `file:line`. */
export const linesWith = (files, word) =>
  Object.entries(files).flatMap(([name, text]) =>
    text.split('\n').flatMap((line, index) => (line.includes(word) ? `${name}:${index + 1}` : [])),
  )

export const INDEX = pathToFileURL(join(PROJECT, 'dist/index.js')).href

/** Writes the files, and `main.mjs` with `renderFile` in scope. */
export function siteWith(files, main = "await renderFile('pages/a.psp')") {
  const folder = folderWith({ ...files, 'main.mjs': `import { renderFile } from '${INDEX}'\n${main}` })
  const node = async (...args) =>
    (await promisify(execFile)(process.execPath, args, { cwd: folder.root, env: cleanEnv({ NODE_V8_COVERAGE: '' }) }))
      .stdout
  return { ...folder, node }
}
