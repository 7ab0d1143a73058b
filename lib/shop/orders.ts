import { randomUUID } from 'node:crypto'
import type { Page } from 'express-webdyne'
import { z } from 'zod'
import type { Line } from './cart.ts'
import { wordsFor } from './words.ts'

export function buyerSchema(self: Page) {
  const { needsName, needsEmail, needsAddress, tooLong } = wordsFor(self)
  return z.object({
    name: z.string(needsName).trim().min(1, needsName).max(100, tooLong),
    email: z.email(needsEmail).max(200, tooLong),
    address: z.string(needsAddress).trim().min(1, needsAddress).max(500, tooLong),
  })
}

export class TooFew extends Error {}

/** Takes the stock and writes the order, or does neither. Gives the order's id. */
export function placeOrder(self: Page, buyer: z.infer<ReturnType<typeof buyerSchema>>, lines: Line[]): Promise<string> {
  return self.transaction(async () => {
    const id = randomUUID()
    await self.sql`insert into orders values (${id}, ${buyer.name}, ${buyer.email}, ${buyer.address}, ${new Date()})`
    for (const { code, name, cents, quantity } of lines) {
      const taken = await self.sql`
        update products set stock = stock - ${quantity} where code = ${code} and stock >= ${quantity} returning code`
      if (taken.length === 0) throw new TooFew(name)
      await self.sql`insert into order_lines values (${id}, ${name}, ${quantity}, ${cents})`
    }
    return id
  })
}
