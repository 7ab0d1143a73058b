import type { Page } from 'express-webdyne'

export async function currentUser(self: Page) {
  const [user] = await self.sql<{ id: number; name: string }>`select id, name from users where id = ${self.user()}`
  return user
}

export async function requireLogin(self: Page) {
  // Without this, the browser's Back button shows the page again after a logout.
  self.header('Cache-Control', 'no-store')
  if (await currentUser(self)) return
  self.redirect(`${self.req.baseUrl}/login?next=${encodeURIComponent(self.req.originalUrl)}`)
}
