import { expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'

const titled = (rows) =>
  rows.map(([page, expected, options]) => ({ title: JSON.stringify(page), page, expected, options }))

/** A test for each `[page, output, options?]`. */
export function renders(rows, shared = {}) {
  test.for(titled(rows))('$title', async ({ page, expected, options }) => {
    expect(await renderString(page, { ...shared, ...options })).toBe(expected)
  })
}

/** A test for each page that goes out as it is. */
export const keeps = (pages, shared = {}) =>
  renders(
    pages.map((page) => [page, page]),
    shared,
  )

export const errorOf = (page, options) =>
  renderString(page, options).then(
    (output) => expect.unreachable(`It rendered ${JSON.stringify(output)}`),
    (error) => error,
  )

/** A test for each `[page, 'code line:column', options?]`. */
export function refuses(rows, shared = {}) {
  test.for(titled(rows))('refuses $title', async ({ page, expected, options }) => {
    const { code, line, column } = await errorOf(page, { ...shared, ...options })
    expect(`${code} ${line}:${column}`).toBe(expected)
  })
}
