import { csp, defineConfig, guard, session, template } from 'express-webdyne'
import { sql } from 'express-webdyne/sql'
import { validation } from 'express-webdyne/validate'
import { requireLogin } from './lib/users.ts'

export default defineConfig({
  // The extensions for each folder of pages/.
  chain: {
    '/': [csp(), session(), sql({ migrations: 'migrations' }), validation(), template('_layout.psp')],
    '/notes': [guard(requireLogin)],
  },
})
