// What is measured. A contender is an engine in a host (a file of `hosts/`, or `serve`), with a view and its data.
// To add a way of writing one of our pages, put it in `views/webdyne/` and name it in OUR_VIEWS.
import { TEXT_NAMES } from './data.js'
import { PEERS } from './peers.js'

/** The ways in which we write each view, where there are several. Each is compared with the peers' one way. */
const OUR_VIEWS = {
  composed: { composed: '<include>', 'composed-components': 'component' },
  table: { table: '<block each>', 'table-render': 'render()', 'table-render-block': 'renderBlock()' },
  'logged-in': { 'logged-in': 'file store', 'logged-in-memory': 'memory store' },
}

const ours = (host, view, data, goal) =>
  Object.entries(OUR_VIEWS[view] ?? { [view]: '' }).map(([view, variant]) => {
    const name = [host === 'serve' ? 'webdyne serve' : 'webdyne', variant].filter(Boolean).join(', ')
    return { name, engine: 'webdyne', host, view, data, goal }
  })

const others = (host, view, data, engines = Object.keys(PEERS)) =>
  engines.map((engine) => ({ name: engine, engine, host, view, data }))

const NOUNS = { composed: 'composed page', table: 'flat table' }

/** A page in Express and in process, with each data set. A goal is our least speed, as a multiple of the fastest peer's. */
function pageRows(view, length, goals) {
  return TEXT_NAMES.flatMap((text) => {
    const data = `${view}-${length}-${text}`
    const work = `${NOUNS[view]}, ${length.toLocaleString('en')} rows, ${text === 'ascii' ? 'ASCII' : 'outside Latin-1'}`
    return [
      {
        id: `express-${data}`,
        title: `Express, ${work}`,
        isCharted: text === 'ascii',
        contenders: [
          ...ours('express', view, data, goals.express),
          ...(goals.serve ? ours('serve', view, data, goals.serve) : []),
          ...others('express', view, data),
        ],
      },
      {
        id: `process-${data}`,
        title: `In process, ${work}`,
        timeScale: 0.5,
        contenders: [...ours('in-process', view, data, goals.inProcess), ...others('in-process', view, data)],
      },
    ]
  })
}

const CARDS = 'composed-20-ascii'
const TABLE = 'table-13-ascii'

/** `timeScale` multiplies the usual lengths of a turn and of the warm-up. */
export const ROWS = [
  ...pageRows('composed', 20, { express: 1.25, serve: 2, inProcess: 1.3 }),
  ...pageRows('composed', 500, { express: 1.25, inProcess: 1.3 }),
  ...pageRows('table', 13, { express: 1.25 }),
  ...pageRows('table', 1000, { express: 2 }),
  {
    id: 'logged-in',
    title: 'Express, composed page, 20 rows, logged in (peers: express-session, memory store)',
    contenders: [...ours('express', 'logged-in', CARDS), ...others('express', 'logged-in', CARDS)],
  },
  {
    id: 'static-file',
    title: 'Express, a static page, against a file',
    contenders: [...ours('express', 'static', TABLE), ...others('express', 'static', TABLE, ['express.static'])],
  },
  {
    id: 'static-buffer',
    title: 'Express, a static page, against no work at all',
    contenders: [...ours('express', 'static', TABLE), ...others('express', 'static', TABLE, ['constant Buffer'])],
  },
  {
    id: 'slow',
    title: 'Express, a handler that waits 30 ms, 256 connections',
    connections: 256,
    timeScale: 3,
    contenders: [...ours('express', 'slow', TABLE), ...others('express', 'slow', TABLE, ['Pug', 'Eta'])],
  },
  {
    id: 'host',
    title: "Express, a route of the host's behind the middleware",
    contenders: [...ours('express', 'host-route'), ...others('express', 'host-route', undefined, ['Express alone'])],
  },
  {
    id: 'first-request',
    title: 'Reading, compiling and rendering a new page of 10 KB',
    contenders: [...ours('first-request', 'new'), ...others('first-request', 'new', undefined, ['Pug'])],
  },
  {
    id: 'memory',
    title: 'Resident memory under load, composed page, 20 rows',
    isMemory: true,
    // V8 enlarges its young generation in steps, and Eta's last step comes after some 50,000 requests.
    warmUpRequests: 100_000,
    timeScale: 5,
    contenders: [...ours('express', 'composed', CARDS, 1.2), ...others('express', 'composed', CARDS, ['Eta'])],
  },
]
