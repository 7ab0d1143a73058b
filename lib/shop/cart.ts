import type { Page } from 'express-webdyne'
import type { Product } from './tables.ts'

export interface Line extends Product {
  quantity: number
}

/** Each product has a key of its own in the session, so that two clicks at once both count. */
const PREFIX = 'cart:'

export function quantities(self: Page): Map<string, number> {
  const entries = Object.entries(self.stateFetch()).filter(([key]) => key.startsWith(PREFIX))
  return new Map(entries.map(([key, quantity]) => [key.slice(PREFIX.length), Number(quantity)]))
}

export async function addToCart(self: Page, code = ''): Promise<void> {
  const [product] = await self.sql`select code from products where code = ${code}`
  if (!product) self.notFound()
  self.stateStore({ [PREFIX + code]: (quantities(self).get(code) ?? 0) + 1 })
}

export const removeFromCart = (self: Page, code = ''): void => self.stateDelete(PREFIX + code)

/** In the order of their codes, so that two checkouts lock rows in the same order. */
export async function linesOf(self: Page): Promise<Line[]> {
  const cart = quantities(self)
  const products = await self.sql<Product>`select * from products where code in (${[...cart.keys()]}) order by code`
  return products.map((product) => ({ ...product, quantity: cart.get(product.code) ?? 0 }))
}
