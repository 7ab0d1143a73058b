import { createHash, timingSafeEqual } from 'node:crypto'
import type { Page } from 'express-webdyne'

const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** The sample has one account. A real site stores what `hashPassword()` gives, as the starter does. */
export function isPasswordOf(name: string, password: string): boolean {
  return timingSafeEqual(digest(password), digest(process.env.DEMO_PASSWORD ?? 'demo')) && name === 'demo'
}

export function requireLogin(self: Page): void {
  if (!self.user()) self.redirect(`${self.req.baseUrl}/login?next=${encodeURIComponent(self.req.originalUrl)}`)
}
