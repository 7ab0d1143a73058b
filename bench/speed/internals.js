// All that the benchmark needs of the package's internals. The public `renderFile` gives a promise of a string, which
// is not what a request pays for.
import { expressApp } from '../../dist/http/express.js'
import { renderRoute } from '../../dist/http/standalone.js'
import { resolveOptions } from '../../dist/options/index.js'
import { Site } from '../../dist/pipeline/site.js'

/** Returns a function that runs a page through the whole engine, with its cache look-up and `load`, and gives its bytes. */
export async function rendererOf(root, path) {
  const site = new Site(resolveOptions({ root }), expressApp)
  const route = site.routes.find(path)
  // Importing the page's modules may wait.
  await renderRoute(site, route)
  return () => {
    const body = renderRoute(site, route)
    return typeof body === 'string' ? Buffer.from(body) : Buffer.isBuffer(body) ? body : body.toBuffer()
  }
}
