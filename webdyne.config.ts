import { defineConfig, guard, session, template } from 'express-webdyne'
import { i18n } from 'express-webdyne/i18n'
import { redisBroker } from 'express-webdyne/redis'
import { sql } from 'express-webdyne/sql'
import { validation } from 'express-webdyne/validate'
import { requireLogin } from './lib/accounts.ts'
import { createTables } from './lib/shop/tables.ts'

const database = sql({ url: process.env.DATABASE_URL, setup: createTables })

export default defineConfig({
  root: 'pages',
  uploads: { maxFileSize: 64 * 1024, maxFiles: 1 },
  broker: process.env.REDIS_URL ? redisBroker({ url: process.env.REDIS_URL }) : undefined,
  chain: {
    '/': [session(), validation(), template('_layout.psp')],
    '/shop': [i18n({ languages: ['en', 'de'] }), database, template('shop/_shop.psp')],
    '/admin': [guard(requireLogin), database],
  },
})
