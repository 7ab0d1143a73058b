import { defineConfig, template } from 'express-webdyne'

export default defineConfig({
  root: 'pages',
  // Every page goes inside the layout. For logins, add `session()` here.
  chain: [template('_layout.psp')],
})
