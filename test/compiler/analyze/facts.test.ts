import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { compilePage } from '../../../src/compiler/index.ts'
import { sql } from '../../../src/extensions/sql/index.ts'
import { probe } from '../../support/render.ts'
import { serve } from '../../support/site.ts'
import { renders } from '../tables.ts'

const OPTIONS = { type: 'html', storeComments: false, dtd: '', htmlParam: {}, customTags: {} }
const manifestOf = (text) => compilePage({ file: 'a.psp', text }, OPTIONS).page.manifest
const hooksOf = (text) => Object.keys(manifestOf(text).hooks)

describe('hooks', () => {
  const HOOKS = ['before', 'load', 'chain']
  /** Code in which the word `X` stands, and is no use of a top-level name. */
  const NO_USES = [
    '// X\n',
    '/* a\nX(self)\n*/',
    "'Pay X Friday'",
    '"\'", "X", "\'"',
    '`X ${1} X`',
    '/ X [/*]/.test("")',
    '({ X: 1, a: { X() {}, get X() { return 1 } } })',
    'Math.X, Math?.X, Math\n  . X',
    '((X) => X)',
    '(({ a: [X = 1] }) => X)',
    '(function X() { X })',
    '(function () { X; { var X } })',
    '(class { X = 1; static X() {}; #X })',
    '{ const X = 1; X }',
    '{ const { X: a } = {} }',
    'for (const X of []) X',
    'try {} catch (X) { X }',
    'X: for (;;) break X',
    '(1 as unknown as typeof X)',
    '{ type X = 1; interface A { X(X: X): void } }',
    '{ const X_ = 1, $X = 2, éX = 3 }',
  ]
  const USES = ['X()', '[X]', '({ X })', '`${X}`', '((a = X) => { var X })', 'Math[X]', '{ { let X }; X }']
  const IN_MARKUP = ['<?js C\n?>', '<perl>C\n</perl>', '<p title="<? C\n?>">', '<block each="@{1}"><?js C\n?></block>']

  const piece = (forms) =>
    fc
      .tuple(
        fc.constantFrom(...forms),
        fc.constantFrom(...HOOKS),
        fc.option(fc.constantFrom(...IN_MARKUP), { freq: 2 }),
      )
      .map(([form, name, markup]) => ({ name, markup, code: form.replaceAll('X', name) }))

  function pageOf(declarations, pieces) {
    const markup = pieces.map(({ markup, code }) => markup?.replace('C', () => `;${code};`) ?? '')
    const [first, ...rest] = pieces.map(({ markup, code }) => (markup ? '' : code))
    return `<!-- before() -->load chain${markup.join('')}\n__PERL__\n${[first, ...declarations, ...rest].join(';\n')}`
  }

  test('comments, strings and unrelated names never change which hooks run', () => {
    const ways = fc.tuple(...HOOKS.map(() => fc.constantFrom('imported', 'renamed', 'declared', 'absent')))
    const property = fc.property(
      ways,
      fc.array(piece(NO_USES)),
      fc.array(piece(USES), { maxLength: 2 }),
      (how, noise, uses) => {
        const declarations = HOOKS.map(
          (name, index) =>
            ({
              imported: `import { ${name} } from './${name}.ts' // runs ${name} the page\n`,
              renamed: `import { guard as ${name} } from '${name}'`,
              declared: `function ${name}() {}`,
              absent: `import { ${name} as other${index} } from './a.ts'`,
            })[how[index]],
        )
        const isHook = (name, index) =>
          how[index] === 'declared' || (how[index] !== 'absent' && !uses.some((use) => use.name === name))
        expect(hooksOf(pageOf(declarations, [...noise, ...uses]))).toEqual(HOOKS.filter(isHook))
      },
    )
    fc.assert(property, { seed: 10, numRuns: 400 })
  })

  test.for([
    ['<?js for (const load of []) { ?><block display><? load ?></block><?js } ?>', ['load']],
    ['<?js for (const load of []) { ?><?js } ?><? load ?>', []],
    ['<block each="@{<? load ?>}"></block>', []],
    ['<perl handler="load"/>', []],
    ['<start_html cache="load">', []],
    ['<p nosubst><? load() ?></p><!-- <? load() ?> -->', ['load']],
  ])('an imported load, with %s', ([markup, hooks]) => {
    expect(hooksOf(`${markup}\n__PERL__\nimport { load } from './a.ts'`)).toEqual(hooks)
  })

  test('an imported guard refuses, whatever the strings say', async () => {
    const site = await serve({
      '../lib/members.ts': "export const before = (self) => self.err('Members only', 401)",
      'a.psp': "private\n__PERL__\nimport { before } from '../lib/members.ts'\nconst note = 'Pay before Friday'",
    })
    expect(await site.get('/a')).toMatchObject({ status: 401, text: expect.not.stringContaining('private') })
  })
})

describe('the names that inline code is given', () => {
  renders([
    ['<?js [1].map((print) => print) ?><? print("a") ?>', 'a'],
    ['<?js for (const vars of [{ a: 1 }]) { ?><? vars.a ?><?js } ?><? typeof vars.a ?>', '1undefined'],
    ['<?js class say {} ?><? say.name ?>', 'say'],
    ['<?js var params = params ?? 1 ?><? typeof params ?>', 'object'],
    ['<? eval("typeof self") ?>', 'object'],
    ['<? "await" ?> <? await (1) ?> <? typeof (async () => await 1) ?>', 'await 1 function'],
  ])
})

test('the first wait is outside functions, strings and comments', () => {
  const text = 'await\n__PERL__\n/*\nawait */ const f = async () =>\nawait 1\nif (f) {\n    await f()\n}'
  expect(manifestOf(text).awaitAt).toBe(text.indexOf('await f'))
})

describe('tags in use', () => {
  test('are those that the parser reads', () => {
    const text =
      '<!-- <a> --><b title="<c>"><script>"<d>"</script><pre nosubst><e></pre><i data-webdyne-dump></i><? "<f>" ?>'
    expect(manifestOf(text).tagNames).toEqual(['b', 'script', 'pre', 'i', 'dump'])
  })

  test("a page's own chain may have tags, unless the page uses one", async ({ onTestFinished }) => {
    probe(onTestFinished, sql)
    const code = '\n__PERL__\nconst chain = [{ name: "other", tags: { other: { render() {} } } }, probe()]'
    const site = await serve({ 'a.psp': `<!-- <sql> -->fine${code}`, 'b.psp': `<SQL query="select 1"/>${code}` })
    expect(await site.text('/a')).toContain('fine')
    expect((await site.get('/b')).status).toBe(500)
  })

  test('a faulty page answers for the paths below it only if it has an <api>', async () => {
    const site = await serve({ 'a.psp': '<!-- <api > --><? ( ?>', 'b.psp': '<? ( ?><api pattern="/x" handler="x">' })
    expect((await site.get('/a/x')).status).toBe(404)
    expect((await site.get('/b/x')).status).toBe(500)
  })
})
