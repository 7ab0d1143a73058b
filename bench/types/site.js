// One site in two spellings: as pages, and as the TypeScript modules that one would write without them.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const PROJECT = join(import.meta.dirname, '../..')
/** One page in this many has a misspelt field, which each checker must find. */
export const FAULT_EVERY = 50

const SHARED = {
  'package.json': '{ "type": "module" }',
  'webdyne.config.ts': `import { defineConfig, session, template } from 'express-webdyne'
export default defineConfig({ chain: [session(), template('_layout.psp')] })`,
  'lib/shop.ts': `export const money = (cents: number): string => (cents / 100).toFixed(2)
export const find = async <Row>(table: string, query = ''): Promise<Row[]> => JSON.parse(table + query)`,
}

const BEFORE = 'const before = (self: Page) => ({ user: self.params.as ? { name: self.params.as } : null })'
const PROPS = "interface Props { title: string; count?: number; tone?: 'plain' | 'warm' }"
const IMPORT_PAGE = "import type { Page } from 'express-webdyne'"

/** Each page has types of its own, so that none is checked from a cache. */
const codeOf = (n) => `${IMPORT_PAGE}
import { find, money } from '../../lib/shop.ts'

interface Item { id: number; name: string; cents: number; tags: string[]; field${n}: boolean }

async function load(self: Page) {
  const items = await find<Item>('items${n}', self.params.q)
  if (items.length > 1000) self.redirect('/narrow')
  const total = items.reduce((sum, item) => sum + item.cents, 0)
  return { heading: 'List ${n}', items, total, first: items.find((item) => item.field${n}) }
}

const related = async (self: Page) => (await find<Item>('related', self.params.q)).map(({ id, name }) => ({ id, label: name }))
`

export const pageOf = (n, field) => `<start_html title="\${heading}">
<h1>\${heading}</h1>
<block if="\${user}"><p>Hello, \${user.name.toUpperCase()}</p></block>
<block else><a href="/login">Log in</a></block>
<ui:card title="\${heading}" count="\${items.length}" tone="warm">
  <table>
    <block each="\${items}" as="item" index="row">
      <tr class="\${row % 2 ? 'odd' : 'even'}">
        <td><a href="/items/\${item.id}">\${item.${field}}</a></td>
        <td>\${money(item.cents)}</td>
        <td><block each="\${item.tags}" as="tag"><i>\${tag}</i></block></td>
      </tr>
    </block>
  </table>
</ui:card>
<block if="\${first}"><p>From \${money(first.cents)}, and \${money(total)} in all</p></block>
<ul><perl handler="related"><li><a href="/items/\${id}">\${label}</a></li></perl></ul>
__PERL__
${codeOf(n)}`

const moduleOf = (n, field) => `import { html } from 'express-webdyne'
import { before } from '../_layout.ts'
import { card } from '../_ui/card.ts'
${codeOf(n)}
export async function render(self: Page) {
  const { user, heading, items, total, first } = { ...before(self), ...(await load(self)) }
  return html\`<title>\${heading}</title>
<h1>\${heading}</h1>
\${user ? html\`<p>Hello, \${user.name.toUpperCase()}</p>\` : html\`<a href="/login">Log in</a>\`}
\${card({ title: heading, count: items.length, tone: 'warm' }, html\`
  <table>
    \${items.map((item, row) => html\`
      <tr class="\${row % 2 ? 'odd' : 'even'}">
        <td><a href="/items/\${item.id}">\${item.${field}}</a></td>
        <td>\${money(item.cents)}</td>
        <td>\${item.tags.map((tag) => html\`<i>\${tag}</i>\`)}</td>
      </tr>\`)}
  </table>\`)}
\${first && html\`<p>From \${money(first.cents)}, and \${money(total)} in all</p>\`}
<ul>\${(await related(self)).map(({ id, label }) => html\`<li><a href="/items/\${id}">\${label}</a></li>\`)}</ul>\`
}`

const CARD = '<section class="${tone}"><h2>${title} (${count})</h2>'

const SPELLINGS = {
  psp: {
    write: pageOf,
    files: {
      'pages/_layout.psp': `<nav>\${user.name}</nav><block name="body"></block>\n__PERL__\n${IMPORT_PAGE}\n${BEFORE}`,
      'pages/_ui/card.psp': `<props title count="\${0}" tone="plain">${CARD}<slot/></section>\n__PERL__\n${PROPS}`,
    },
  },
  ts: {
    write: moduleOf,
    files: {
      'pages/_layout.ts': `${IMPORT_PAGE}\nexport ${BEFORE}`,
      'pages/_ui/card.ts': `import { type Html, html } from 'express-webdyne'\n${PROPS}
export const card = ({ title, count = 0, tone = 'plain' }: Props, body: Html) => html\`${CARD}\${body}</section>\``,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          strict: true,
          noEmit: true,
          skipLibCheck: true,
          allowImportingTsExtensions: true,
          module: 'preserve',
          target: 'esnext',
          lib: ['esnext'],
        },
      }),
    },
  },
}

export const nameOf = (n, extension) => `pages/part${Math.floor(n / 20)}/page${n}.${extension}`

/** `extension` is `psp` or `ts`. */
export function writeSite(folder, extension, count) {
  const { write, files } = SPELLINGS[extension]
  const pages = Array.from({ length: count }, (_, n) => [
    nameOf(n, extension),
    write(n, n % FAULT_EVERY ? 'name' : 'nmae'),
  ])
  for (const [name, text] of [...Object.entries({ ...SHARED, ...files }), ...pages]) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(PROJECT, join(folder, 'node_modules/express-webdyne'), 'junction')
  return folder
}
