import { describe, expect, test } from 'vitest'
import { failure, page, placeOf, render } from '../support/render.ts'

const CODE = 'const same = <T,>(value: T): T => value\nfunction boom(): never {\n  throw new Error("boom")\n}'

// One piece of TypeScript sends all of a page's inline code through the type stripper.
describe.each([
  ['alone', '\n'],
  ['beside TypeScript', '<?js let typed: number ?>\n'],
])('inline code %s', (_name, firstLine) => {
  const source = (markup) => page(firstLine + markup, CODE)

  test.each([
    ['<? same(1) + 1 ?>', '2'],
    ['<? (1 as number) + same(2)! ?>', '3'],
    ['<perl>const n: number = 4; return n</perl>', '4'],
    ['<? same<string>("a") ?>', 'a'],
    ['<? same<Array<string>> (["a"]) ?>', 'a'],
    ['<? same<() => void>("a") ?>', 'a'],
    ['<? same<string> /* why */ ("a") ?>', 'a'],
    ['<? same<string>`a` ?>', 'a'],
    ['<?js const set = new Set<string>\nset.add("a") ?><? set ?>', 'a'],
    ['<?js const text = same<string> // fixed\nprint(text("a")) ?>', 'a'],
    ['<?js const text = same<string> ?><? text("a") ?>', 'a'],
    ['<? 1 < 2 && 3 > (2) ? "y" : "n" ?>', 'y'],
    ['<perl>let n = 3; return 1 <!--n ? "y" : "n"</perl>', 'n'],
    ['<? (await import("node:path")).posix.sep ?>', '/'],
    ['<? import.meta.url.split("/").at(-1) ?>', 'a.psp'],
  ])('%j gives %j', async (markup, output) => {
    expect((await render(source(markup))).trim()).toBe(output)
  })

  test.each([
    ['<p><? missing ?>', 'a.psp:2:7'],
    ['<p>é😀<? 1 ?>\n<perl>\n  const a = 1\n  return a + missing\n</perl>', 'a.psp:5:14'],
    ['<perl>const a = await 1\nreturn a + missing</perl>', 'a.psp:3:12'],
    ['<block display><a title="<? missing ?>"></block>', 'a.psp:2:29'],
    ['<? boom() ?>', 'a.psp:6:9'],
    ['<perl>const a = 1\nconst a = 2</perl>', 'a.psp:3:7'],
  ])('%j fails at %s', async (markup, place) => {
    expect(placeOf(await failure(source(markup)))).toBe(place)
  })
})
